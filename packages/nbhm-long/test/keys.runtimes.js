import { ConcurrentHashMap } from "@concurrent-maps/chm";
import { NonBlockingHashMapLong, SnapshotError } from "@concurrent-maps/nbhm-long";
import { assert, range, seededRandom, test } from "../../../test/harness/mod.js";

const [MIN, MAX] = [-(2n ** 63n), 2n ** 63n - 1n];
const ascending = (a, b) => (a < b ? -1 : 1);

test("every signed 64-bit key is a key of its own", () => {
  const powers = range(62, (bit) => 2n ** BigInt(bit + 1));
  const keys = [0n, 1n, -1n, MIN, MAX, MIN + 1n, ...powers, ...powers.map((power) => -power)];
  const map = new NonBlockingHashMapLong(keys.map((key, i) => [key, i]));
  assert.deepEqual([...map.keys()].sort(ascending), keys.toSorted(ascending));
  assert.deepEqual(map.keysArray().sort(), BigInt64Array.from(keys).sort());
  for (const [i, key] of keys.entries()) assert.deepEqual([map.remove(key), map.has(key)], [i, false]);
  assert.equal(map.size, 0);
});

test("a safe integer and its bigint are one key", () => {
  const map = new NonBlockingHashMapLong();
  for (const key of [-0, 1, -1, 2 ** 31, 2 ** 32, Number.MAX_SAFE_INTEGER, Number.MIN_SAFE_INTEGER]) {
    map.set(key, 1).increment(BigInt(key));
    assert.equal(map.get(key), 2);
    map.compute(key, (_, given) => assert.equal(given, BigInt(key)));
    assert.equal(map.size, 0);
  }
});

test("anything else is refused with the reason, never rounded or wrapped", () => {
  const map = new NonBlockingHashMapLong();
  const refusals = [
    [1.5, "RangeError", /integer, not 1\.5/],
    [Number.NaN, "RangeError", /integer, not NaN/],
    [Number.POSITIVE_INFINITY, "RangeError", /integer, not Infinity/],
    [2 ** 53, "RangeError", /not a safe integer/],
    [MAX + 1n, "RangeError", /signed 64-bit range.*9223372036854775808n/],
    [MIN - 1n, "RangeError", /signed 64-bit range/],
    [2n ** 100_000n, "RangeError", /more than 128 bits/],
    ["1", "TypeError", /not a string/],
    [true, "TypeError", /not a boolean/],
    [null, "TypeError", /not null/],
  ];
  for (const [key, name, message] of refusals) {
    for (const method of ["get", "has", "set", "put", "delete", "increment"]) {
      assert.throws(() => map[method](key, 1), { name, message });
    }
  }
  assert.equal(map.size, 0);
});

test("values on both sides of each inline limit come back exactly", () => {
  const numbers = [-1074, -256, -255, -254, 0, 53, 256, 257, 1023].flatMap((exponent) =>
    [1 - 2 ** -53, 1, 1 + 2 ** -52, 1 + 2 ** -51].map((factor) => factor * 2 ** exponent),
  );
  const bigints = [0n, 59n, 63n, 64n].flatMap((bits) => [-1n, 0n, 1n].map((step) => 2n ** bits + step));
  const map = new NonBlockingHashMapLong();
  for (const magnitude of [0, Number.NaN, Number.POSITIVE_INFINITY, ...numbers, ...bigints]) {
    for (const value of [magnitude, -magnitude]) {
      assert.equal(map.set(1, value).get(1), value);
      assert.deepEqual([...map.values()], [value]);
      assert.equal(map.increment(1, value), value + value);
      assert.equal(map.put(1, true), value + value);
    }
  }
});

test("small integers and the numbers around them are stored and added exactly", () => {
  const numbers = [0, 1, 2 ** 30, 2 ** 31].flatMap((n) => [n - 1, n - 0.5, n, n + 1]).flatMap((n) => [n, -n]);
  const map = new NonBlockingHashMapLong();
  for (const key of [0, 7, 2 ** 40, 9n]) {
    const keys = BigInt64Array.of(BigInt(key));
    for (const a of numbers) {
      for (const b of numbers) {
        assert.equal(map.set(key, a).get(key), a);
        assert.equal(map.increment(key, b), a + b);
        assert.deepEqual(map.getMany(keys), [a + b]);
        assert.equal(map.replace(key, a + b, a), true);
        assert.equal(map.incrementMany(keys, [b]).remove(key), a + b);
      }
    }
  }
});

test("patterned keys probe no worse than random ones", () => {
  const COUNT = 2 ** 18;
  const random = seededRandom(3);
  const keysOf = (keyAt) => new BigInt64Array(COUNT).map((_, i) => keyAt(BigInt(i)));
  const reprobesOf = (keys) => {
    const map = new NonBlockingHashMapLong({ initialCapacity: COUNT }).incrementMany(keys);
    assert.equal(map.size, COUNT);
    map.reprobes();
    map.getMany(keys);
    const reprobes = map.reprobes();
    assert.equal(map.reprobes(), 0);
    return reprobes;
  };
  const baseline = reprobesOf(keysOf(() => (BigInt(random(2 ** 31)) << 32n) | BigInt(random(2 ** 31))));
  assert.ok(baseline > COUNT / 20 && baseline < COUNT / 2, `${baseline} reprobes`);
  const patterns = {
    sequential: (i) => i,
    "bits from 32": (i) => i << 32n,
    "bits from 40": (i) => i << 40n,
    "top bits": (i) => i << 46n,
    "equal halves": (i) => (i << 32n) | i,
    snowflakes: (i) => ((400_000_000_000n + i / 16n) << 22n) | ((i % 4n) << 12n) | ((i / 4n) % 4n),
  };
  for (const [name, keyAt] of Object.entries(patterns)) {
    // Two sets of random keys differ by about 2%.
    // A weak hash fails under some seeds only, so there are several maps.
    const keys = keysOf(keyAt);
    const ratio = Math.max(...range(8, () => reprobesOf(keys))) / baseline;
    assert.ok(ratio < 1.15, `${name}: ${ratio} times the reprobes`);
  }
});

test("optimizeForSpace: false doubles the table, in a clone too", () => {
  const entries = range(40_000, (i) => [i, i]);
  const tight = new NonBlockingHashMapLong(entries);
  const roomy = new NonBlockingHashMapLong(entries, { optimizeForSpace: false });
  for (const map of [roomy, roomy.clone()]) assert.ok(map.stats().capacity > 1.8 * tight.stats().capacity);
  assert.throws(
    () => new NonBlockingHashMapLong({ optimizeForSpace: 0 }),
    /optimizeForSpace must be a boolean/,
  );
});

test("a keyCodec and a table too large for maxBytes are refused", () => {
  const keyCodec = { name: "any", encode() {}, decode() {} };
  assert.throws(() => new NonBlockingHashMapLong({ keyCodec }), /takes no keyCodec/);
  for (const initialCapacity of [35_000, 1e6, 1e300]) {
    assert.throws(() => new NonBlockingHashMapLong({ initialCapacity, maxBytes: 2 ** 20 }), /does not fit/);
  }
});

test("dump counts entries and tombstones", () => {
  const map = new NonBlockingHashMapLong(range(5, (i) => [i + 1, i]));
  map.delete(1);
  assert.match(map.dump(), /entries 4, tombstones 1, slots 1024, leaves 1\n/);
  assert.match(new NonBlockingHashMapLong({ initialCapacity: 100_000 }).dump(), /\d+ more$/);
});

test("another map's snapshot restores if its keys are 64-bit integers", () => {
  const snapshotOf = (...keys) => new ConcurrentHashMap(keys.map((key) => [key, String(key)])).snapshot();
  const map = NonBlockingHashMapLong.restore(snapshotOf(0, MIN, 7));
  assert.deepEqual(new Map(map), new Map([0n, MIN, 7n].map((key) => [key, String(key)])));
  assert.ok(ConcurrentHashMap.restore(map.snapshot()).equals(map));
  for (const keys of [["1"], [1.5], [MAX + 1n], [true], [1, 1n]]) {
    assert.throws(() => NonBlockingHashMapLong.restore(snapshotOf(...keys)), SnapshotError);
  }
});
