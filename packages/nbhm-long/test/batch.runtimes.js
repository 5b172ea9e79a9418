import { MapFullError, NonBlockingHashMapLong } from "@concurrent-maps/nbhm-long";
import { assert, range, test, workersWith } from "../../../test/harness/mod.js";

const { inWorkers } = workersWith("@concurrent-maps/nbhm-long");

/** Key 0 and both signs, in a view that does not start its buffer. */
const keysOf = (count) => BigInt64Array.from(range(count + 1, (i) => BigInt(i - 3) << 33n)).subarray(1);

test("batches do what single calls do, for every kind of value and length", () => {
  const mixed = [1.5, "text", { a: [1] }, true, 2n ** 70n, Number.NaN, "long".repeat(50), 5n];
  const makers = [
    (n) => Float64Array.from(range(n, (i) => (i % 50 === 9 ? 1e300 : i / 4))),
    (n) => Int32Array.from(range(n, (i) => -i)),
    (n) => BigInt64Array.from(range(n, (i) => BigInt(i) << BigInt(i % 64))),
    (n) => BigUint64Array.from(range(n, (i) => 2n ** 64n - BigInt(i + 1))),
    (n) => range(n),
    (n) => range(n, (i) => mixed[i % mixed.length]),
  ];
  for (const count of [0, 1, 128, 129, 2000]) {
    for (const values of makers.map((make) => make(count))) {
      const keys = keysOf(count);
      const map = new NonBlockingHashMapLong().setMany(keys, values);
      assert.deepEqual(new Map(map), new Map(range(count, (i) => [keys[i], values[i]])));
      assert.deepEqual(map.getMany(keys), [...values]);
      assert.deepEqual(map.getMany(keys, new values.constructor(count)), values);
      assert.deepEqual(map.keysArray().sort(), keys.toSorted());
      assert.deepEqual([map.deleteMany(keysOf(count + 5)), map.size], [count, 0]);
    }
  }
});

test("getMany marks absent keys, and refuses a value that out would alter", () => {
  const map = new NonBlockingHashMapLong([1.5, "text", -1n].map((value, i) => [i, value]));
  const read = (key, out) => map.getMany(BigInt64Array.of(key), out)[0];
  const outs = [[7], Float64Array.of(7), Float32Array.of(7), Int32Array.of(7), BigInt64Array.of(7n)];
  assert.deepEqual(
    outs.map((out) => read(9n, out)),
    [undefined, Number.NaN, Number.NaN, 0, 0n],
  );
  assert.throws(() => read(0n, new Int32Array(1)), {
    name: "RangeError",
    message: /key 0 is 1.5.*Int32Array/,
  });
  assert.throws(() => read(1n, new Float64Array(1)), { name: "TypeError", message: /key 1 is a string/ });
  assert.throws(() => read(0n, new BigInt64Array(1)), TypeError);
  assert.throws(() => read(2n, new BigUint64Array(1)), RangeError);
});

test("incrementMany counts repeats, and adds numbers or bigints", () => {
  const keys = BigInt64Array.of(1n, 0n, 1n);
  const map = new NonBlockingHashMapLong()
    .incrementMany(keys)
    .incrementMany(keys, Float64Array.of(1, 1e300, 0.5));
  assert.deepEqual(map.getMany(keys), [3.5, 1e300, 3.5]);
  const big = new NonBlockingHashMapLong()
    .incrementMany(keys, BigInt64Array.of(1n, 2n, 3n))
    .incrementMany(keys);
  assert.deepEqual(big.getMany(keys), [6n, 3n, 6n]);
});

test("a refused entry keeps those before it and stores none after it", () => {
  const keys = keysOf(300);
  const map = new NonBlockingHashMapLong();
  const values = range(300, (i) => (i === 200 ? undefined : i));
  assert.throws(() => map.setMany(keys, values), TypeError);
  assert.equal(map.size, 200);
  assert.throws(() => map.set(keys[150], "text").incrementMany(keys), /cannot add/);
  assert.deepEqual(map.getMany(keys.subarray(149, 152)), [150, "text", 151]);

  const small = new NonBlockingHashMapLong({ maxBytes: 2 ** 19 });
  const many = keysOf(50_000);
  assert.throws(() => small.incrementMany(many), MapFullError);
  assert.deepEqual(small.keysArray().sort(), many.slice(0, small.size));
});

test("bad arguments are refused before anything is stored", () => {
  const map = new NonBlockingHashMapLong();
  for (const method of ["getMany", "setMany", "incrementMany", "deleteMany"]) {
    for (const keys of [[1n], new BigUint64Array(1), undefined]) {
      assert.throws(() => map[method](keys, [1]), { name: "TypeError", message: /BigInt64Array/ });
    }
  }
  for (const method of ["getMany", "setMany", "incrementMany"]) {
    assert.throws(() => map[method](keysOf(2), new Float64Array(1)), {
      name: "RangeError",
      message: /2 keys/,
    });
    assert.throws(() => map[method](keysOf(2), "ab"), { name: "TypeError", message: /array/ });
  }
  assert.equal(map.size, 0);
});

test("a codec sees every value of a batch", () => {
  const valueCodec = { name: "byte", encode: (n) => Uint8Array.of(n), decode: ([n]) => n };
  const keys = keysOf(2);
  const map = new NonBlockingHashMapLong({ valueCodec }).setMany(keys, [1, 258]).incrementMany(keys);
  assert.deepEqual(map.getMany(keys, new Float64Array(2)), Float64Array.of(2, 3));
});

test("an array that runs batches of its own as it is read or written disturbs nothing", () => {
  const [keys, others] = [keysOf(3), BigInt64Array.of(77n, 78n, 79n)];
  const map = new NonBlockingHashMapLong();
  const meddle = () => map.setMany(others, [-1, -1, -1]);
  map.setMany(keys, Object.defineProperty([1, 2, 3], 1, { get: () => meddle() && 2 }));
  assert.deepEqual(map.getMany(keys), [1, 2, 3]);
  assert.equal(map.getMany(keys, Object.defineProperty([], 0, { set: meddle }))[2], 3);
});

test("racing batches count exactly while the table grows", async () => {
  const map = new NonBlockingHashMapLong();
  const keys = keysOf(60_000);
  await inWorkers(3, ({ map, keys }) => void map.incrementMany(keys).incrementMany(keys), { map, keys });
  assert.deepEqual([map.size, new Set(map.getMany(keys))], [keys.length, new Set([6])]);
});
