import { ConcurrentCache } from "@concurrent-maps/cache";
import { assert, range, seededRandom, test } from "../../../test/harness/mod.js";

const POLICIES = ["s3-fifo", "lru", "fifo"];

for (const policy of ["lru", "fifo"]) {
  test(`${policy} evicts in exactly its order`, () => {
    for (const maxEntries of [1, 3, 500]) {
      const cache = new ConcurrentCache({ maxEntries, policy });
      const model = new Map();
      const random = seededRandom(maxEntries);
      for (let step = 0; step < 15_000; step++) {
        const key = random(2 * maxEntries + 1);
        const action = random(10);
        const value = action < 4 ? step : model.get(key);
        if (action < 4) cache.set(key, step);
        else if (action === 4) assert.equal(cache.delete(key), model.delete(key));
        else assert.equal(cache.get(key), value, `step ${step}`);
        if (action === 4 || value === undefined) continue;
        if (policy === "lru") model.delete(key);
        model.set(key, value);
        if (model.size > maxEntries) model.delete(model.keys().next().value);
      }
    }
  });
}

test("a cache too large for exact order still evicts only old entries", () => {
  const cache = new ConcurrentCache({ maxEntries: 40_000, policy: "fifo" });
  let [now, youngest] = [0, Infinity];
  cache.on("evict", (key) => {
    youngest = Math.min(youngest, now - key);
  });
  for (; now < 70_000; now++) cache.set(now, 0);
  assert.equal(cache.size, 40_000);
  assert.ok(youngest > 28_000, `evicted an entry of age ${youngest}`);
});

test("a one-off scan leaves the hot set under the default policy, but not under lru", () => {
  const survivors = (policy) => {
    const cache = new ConcurrentCache({ maxEntries: 1000, policy });
    const hot = range(500);
    for (const key of [...hot, ...hot, ...range(10_000, (i) => `scan ${i}`)])
      cache.get(key) ?? cache.set(key, 1);
    return hot.filter((key) => cache.has(key)).length;
  };
  assert.deepEqual([survivors(undefined), survivors("lru")], [500, 0]);
});

test("a key that returns soon after its eviction skips probation", () => {
  const cache = new ConcurrentCache({ maxEntries: 100 });
  for (const key of range(101)) cache.set(key, 1);
  assert.equal(cache.has(0), false);
  cache.set(0, 1);
  for (const key of range(1000)) cache.set(`scan ${key}`, 1);
  assert.equal(cache.has(0), true);
});

for (const policy of POLICIES) {
  test(`${policy} keeps within maxBytes in fact, and keeps what was just set`, () => {
    const cache = new ConcurrentCache({ maxBytes: 200_000, policy });
    const random = seededRandom(1);
    for (let i = 0; i < 4000; i++) {
      const key = random(1000);
      const value = new Uint8Array(i % 500 === 0 ? 199_000 : random(3000));
      assert.equal(cache.set(key, value).get(key).length, value.length);
      if (i % 50 === 0) assert.ok(cache.stats().bytes <= 200_000);
    }
    const { bytes, bytesUsed } = cache.stats();
    assert.ok(bytes > 190_000 && bytesUsed < 400_000, `${bytes} counted, ${bytesUsed} used`);
  });
}

test("bounds change at run time, for every object", () => {
  const cache = new ConcurrentCache();
  const other = ConcurrentCache.attach(cache.handle);
  for (const i of range(3000)) cache.set(i, i);
  assert.deepEqual([cache.size, cache.maxEntries], [3000, Infinity]);
  other.resize({ maxEntries: 100 });
  assert.deepEqual([cache.size, cache.maxEntries, cache.stats().evictions], [100, 100, 2900]);
  other.resize({ maxEntries: Infinity, maxBytes: 1440 });
  assert.deepEqual([cache.size, [...cache.keys()].length], [10, 10]);
  other.resize({ maxBytes: Infinity });
  for (const i of range(500)) cache.set(-1 - i, i);
  assert.equal(cache.size, 510);
});
