import { ConcurrentHashMap } from "@concurrent-maps/chm";
import { assert, range, seededRandom, test, workersWith } from "../../../test/harness/mod.js";

const { inWorkers } = workersWith("@concurrent-maps/chm");

/** Large enough for batches to prefetch. */
const LARGE = { initialCapacity: 2 ** 17 };
const KINDS = [
  (i) => i,
  (i) => `k${i}`,
  (i) => `ключ${i}`.padEnd(i, "я"),
  BigInt,
  (i) => Uint8Array.of(i, i >> 8),
];

for (const [name, options] of [
  ["small", {}],
  ["large", LARGE],
]) {
  test(`on a ${name} map, batches do what single calls do`, () => {
    const map = new ConcurrentHashMap(options);
    const keys = range(1001, (i) => KINDS[i % KINDS.length](i));
    map.setMany(keys.slice(0, 700), Float64Array.from(range(700)));
    map.incrementMany(keys.slice(500, 900)).incrementMany([keys[0], keys[0]], [2, 3]);
    const expected = range(1001, (i) => (i < 500 ? i : i < 700 ? i + 1 : i < 900 ? 1 : undefined));
    expected[0] = 5;
    assert.deepEqual(map.getMany(keys), expected);
    assert.deepEqual(
      keys.map((key) => map.get(key)),
      expected,
    );
    assert.deepEqual(map.getMany([]), []);
  });
}

test("a refused entry ends a batch, and those before it stay", () => {
  for (const [key, error] of [
    [null, TypeError],
    ["x".repeat(70_000), RangeError],
  ]) {
    const map = new ConcurrentHashMap(LARGE);
    assert.throws(() => map.setMany(["a", key, "c"], [1, 2, 3]), error);
    assert.deepEqual([...map], [["a", 1]]);
  }
});

test("lists of the wrong type or length are refused before anything is stored", () => {
  const map = new ConcurrentHashMap();
  assert.throws(() => map.getMany("ab"), { name: "TypeError", message: /keys must be an array/ });
  assert.throws(() => map.setMany(["a", "b"], [1]), { name: "RangeError", message: /2 keys.*values is 1/ });
  assert.throws(() => map.incrementMany(["a"], [undefined]), { name: "TypeError", message: /deltas\[0\]/ });
  assert.equal(map.size, 0);
});

test("racing batches count exactly while the table grows", async () => {
  const map = new ConcurrentHashMap();
  const keys = range(100_000, (i) => `k${i}`);
  await inWorkers(3, ({ map, keys }) => void map.incrementMany(keys), { map, keys });
  assert.deepEqual(new Set(map.getMany(keys)), new Set([3]));
});

/** Keys that mostly repeat, as words do. */
function skewed(length, form) {
  const below = seededRandom(length);
  return range(length, () => form(below(1 + below(1 + below(5000)))));
}

test("a batch that repeats its keys gives exactly what single calls give", () => {
  const starts = [0.1, 2 ** 53 - 3, -(2 ** 53), 7n, -5, Number.NaN, Infinity, -0];
  for (const form of [...KINDS, (i) => i / 8, (i) => `${i}, and then the same long ending`]) {
    const entries = starts.map((value, i) => [form(i), value]);
    const [batched, single] = [new ConcurrentHashMap(entries), new ConcurrentHashMap(entries)];
    // The distinct keys in the middle end the combining, and the next batch finds it paused.
    const keys = [
      ...skewed(5000, (i) => form(i % 300)),
      ...range(700, (i) => form(300 + i)),
      ...skewed(900, form),
    ];
    for (let round = 0; round < 4; round++) {
      batched.incrementMany(keys);
      for (const key of keys) single.increment(key);
    }
    assert.deepEqual(batched.getMany(keys), single.getMany(keys));
  }
});

test("a refused key ends a batch of repeats with exactly those before it counted", () => {
  for (const refused of [null, "text"]) {
    const map = new ConcurrentHashMap([["text", "no number"]]);
    const keys = range(2000, (i) => (i === 1001 ? refused : `k${i % 2}`));
    assert.throws(() => map.incrementMany(keys), TypeError);
    assert.deepEqual(map.getMany(["k0", "k1", "text"]), [501, 500, "no number"]);
  }
});

test("a replaced increment is called for every repeat", () => {
  let calls = 0;
  class Counting extends ConcurrentHashMap {
    increment = () => ++calls;
  }
  class Plain extends ConcurrentHashMap {}
  const late = new Plain();
  Plain.prototype.increment = () => ++calls;
  for (const map of [new Counting(), late]) map.incrementMany(range(1000, () => "same"));
  assert.equal(calls, 2000);
});

test("racing batches of repeats count exactly", async () => {
  const map = new ConcurrentHashMap();
  const keys = skewed(100_000, (i) => `k${i}`);
  await inWorkers(3, ({ map, keys }) => void map.incrementMany(keys), { map, keys });
  const expected = new Map();
  for (const key of keys) expected.set(key, (expected.get(key) ?? 0) + 3);
  assert.deepEqual(new Map(map), expected);
});

test("a key that stops being a number during a batch costs the other keys none of their counts", () => {
  // Which key is settled first depends on its hash.
  for (const [kept, spoilt] of [
    ["a", "b"],
    ["b", "a"],
  ]) {
    const map = new ConcurrentHashMap();
    const keys = [...range(300, () => kept), spoilt, spoilt, spoilt];
    Object.defineProperty(keys, 302, { get: () => map.set(spoilt, "text") && spoilt });
    assert.throws(() => map.incrementMany(keys), TypeError);
    assert.equal(map.get(kept), 300);
  }
});
