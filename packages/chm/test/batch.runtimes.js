import { ConcurrentHashMap } from "@concurrent-maps/chm";
import { assert, range, test, workersWith } from "../../../test/harness/mod.js";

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
