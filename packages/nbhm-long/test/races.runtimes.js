import { NonBlockingHashMapLong } from "@concurrent-maps/nbhm-long";
import { assert, range, test, workersWith } from "../../../test/harness/mod.js";

const { inWorkers } = workersWith("@concurrent-maps/nbhm-long");

test("putIfAbsent on 0, -1 and the extremes has one winner each", async () => {
  const map = new NonBlockingHashMapLong();
  const keys = [0n, -1n, -(2n ** 63n), 2n ** 63n - 1n];
  const wins = await inWorkers(
    2,
    ({ map, keys }, { index, barrier }) =>
      range(100, () => {
        if (index === 0) map.clear();
        arrive(barrier);
        const won = keys.map((key) => map.putIfAbsent(key, index) === undefined);
        arrive(barrier);
        return won;
      }).flat(),
    { map, keys },
  );
  assert.deepEqual(
    wins[0],
    wins[1].map((won) => !won),
  );
});

for (const [kind, width] of [
  ["inline", 0],
  ["boxed", 20],
  ["long", 200],
]) {
  test(`each ${kind} value is returned as previous exactly once, while its leaf is rebuilt`, async () => {
    const map = new NonBlockingHashMapLong();
    const results = await inWorkers(
      3,
      ({ map, width }, { index, count }) => {
        const random = seededRandom(index + 1);
        const [stored, returned] = [[], []];
        for (let i = 0; i < 30_000; i++) {
          const id = i * count + index;
          const value = width === 0 ? id : String(id).padEnd(width);
          const method = ["put", "replace", "remove"][random(3)];
          const previous = method === "remove" ? map.remove(random(8)) : map[method](random(8), value);
          if (previous !== undefined) returned.push(Number(previous));
          if (method === "put" || (method === "replace" && previous !== undefined)) stored.push(id);
          // Tombstones force rebuilds, and the keys that stay force splits.
          map.set(-1 - id, 0);
          if (i % 32 !== 0) assert.equal(map.remove(-1 - id), 0);
        }
        return { stored, returned };
      },
      { map, width },
    );
    const left = range(8, (key) => map.get(key)).filter((value) => value !== undefined);
    const sorted = (values) => Float64Array.from(values).sort();
    assert.deepEqual(
      sorted([...results.flatMap(({ returned }) => returned), ...left]),
      sorted(results.flatMap(({ stored }) => stored)),
    );
    assert.ok(map.stats().resizes > 100);
    assert.equal(map.size, map.keysArray().length);
  });
}

test("an iterator yields each key once while leaves split, shed tombstones and are revisited", () => {
  const map = new NonBlockingHashMapLong(
    range(3000, (i) => [i, i]),
    { initialCapacity: 1500 },
  );
  const seen = [];
  let fresh = 0;
  for (const key of map.keys()) {
    seen.push(key);
    if (key < 0n) continue;
    for (let i = 0; i < 40; i++) if (map.set(--fresh, 0) && i > 5) map.delete(fresh);
  }
  assert.equal(new Set(seen).size, seen.length);
  assert.equal(seen.filter((key) => key >= 0n).length, 3000);
  assert.ok(map.stats().resizes > 100);
});

test("computeIfAbsent may nest, through resizes", () => {
  const map = new NonBlockingHashMapLong(range(500, (i) => [-1 - i, 0]));
  const depth = (i) => (i < 0 ? -1 : map.computeIfAbsent(i, () => depth(i - 1) + 1));
  assert.equal(depth(499), 499);
  for (let i = 0; i < 500; i++) assert.equal(map.get(i), i);
  assert.ok(map.stats().resizes > 0);
});
