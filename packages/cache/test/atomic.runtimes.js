import { ConcurrentCache, RecursiveUpdateError } from "@concurrent-maps/cache";
import {
  assert,
  createFlag,
  raise,
  range,
  test,
  waitFor,
  whenRaised,
  workersWith,
} from "../../../test/harness/mod.js";
import { raceUpdates } from "./race-updates.js";
import { gate, manualClock } from "./support.js";

test("putIfAbsent, compute and increment take a stale entry for none", () => {
  const cache = new ConcurrentCache();
  assert.deepEqual([cache.putIfAbsent("k", null), cache.putIfAbsent("k", 1)], [undefined, null]);
  assert.deepEqual(
    cache.compute("k", (...args) => args),
    [null, "k"],
  );
  cache.flushEntry("k");
  assert.deepEqual([cache.putIfAbsent("k", 5), cache.increment("k", 2)], [undefined, 7]);
  cache.flushAll();
  assert.deepEqual([cache.increment("k", 2n), cache.increment("k", 2n), cache.increment("k")], [2n, 4n, 5n]);
  assert.deepEqual([cache.compute("k", () => undefined), cache.size], [undefined, 0]);
});

test("increment counts in a fixed window, and keeps the entry's groups", () => {
  const clock = manualClock(0);
  const cache = new ConcurrentCache({ clock });
  const counts = [0, 60, 99, 100, 199, 200].map((time) => {
    clock.time = time;
    return cache.increment("k", 1, { ttl: 100, groups: [`at ${time}`] });
  });
  assert.deepEqual(counts, [1, 2, 3, 1, 2, 1]);
  cache.increment("k");
  cache.flushGroup("at 200");
  assert.equal(cache.increment("k"), 1);
});

test("a refused update changes nothing", () => {
  const cache = new ConcurrentCache({ maxWeight: 5 }).set("k", "text");
  assert.throws(() => cache.increment("k"), {
    name: "TypeError",
    message: /a number to the key's value, a string/,
  });
  assert.throws(() => cache.increment("k", "1"), { name: "TypeError", message: /delta/ });
  assert.throws(() => cache.compute("k", async () => 1), { name: "TypeError", message: /promise/ });
  assert.throws(() => cache.compute("k", () => 1, { weight: 6 }), {
    name: "RangeError",
    message: /maxWeight = 5/,
  });
  assert.throws(() => cache.compute("k", () => assert.fail("oops")), /oops/);
  assert.equal(cache.get("k"), "text");
  assert.throws(() => cache.compute("k", () => cache.set("k", "inner").size), RecursiveUpdateError);
});

test("compute starts again if its key changes, and what it derives from a flushed value is not fresh", async () => {
  const cache = new ConcurrentCache();
  const CHANGES = { set: 11, delete: 1, flushEntry: 1, flushGroup: undefined, flushAll: undefined };
  const steps = Object.keys(CHANGES).map((method) => ({ method, go: createFlag(), done: createFlag() }));
  const ready = createFlag();
  const other = workersWith("@concurrent-maps/cache").startWorker(
    ({ handle, ready, steps }) => {
      const cache = ConcurrentCache.attach(handle);
      raise(ready);
      for (const { method, go, done } of steps) {
        waitFor(go);
        cache[method]("k", 10);
        raise(done);
      }
    },
    { handle: cache.handle, ready, steps },
  );
  await whenRaised(ready);
  for (const { method, go, done } of steps) {
    cache.set("k", 5, { groups: ["k"] });
    const addOne = (value = 0) => {
      raise(go);
      waitFor(done);
      return value + 1;
    };
    cache.compute("k", addOne, { groups: ["k"] });
    assert.equal(cache.get("k"), CHANGES[method], method);
  }
  await other.result;
});

test("a callback may not write its key through a cache that was attached with another clock", () => {
  const cache = new ConcurrentCache();
  const other = ConcurrentCache.attach(cache.handle, { clock: () => Date.now() });
  let calls = 0;
  const overwrite = () => (calls++ === 0 ? other.set("k", 1).size : 0);
  assert.throws(() => cache.compute("k", overwrite), RecursiveUpdateError);
});

test("an atomic update beats a load", async () => {
  const cache = new ConcurrentCache();
  const result = gate();
  const loading = cache.fetch("k", () => result);
  cache.increment("k");
  result.resolve(100);
  assert.deepEqual([await loading, cache.get("k")], [100, 1]);
});

test("racing updates lose nothing", () => raceUpdates(new ConcurrentCache(), 10_000));

test("weights bound the cache, through overwrites and at run time", () => {
  const cache = new ConcurrentCache({ maxWeight: 10, policy: "fifo" });
  for (const key of range(4)) cache.set(key, key, { weight: 3 });
  assert.deepEqual([[...cache.keys()].sort(), cache.stats().weight], [[1, 2, 3], 9]);
  cache.set("free", 0, { weight: 0 }).set("one", 1).set(1, 1, { weight: 6 });
  assert.deepEqual([[...cache.keys()].sort(), cache.stats().weight], [[1, 3, "free", "one"], 10]);
  cache.resize({ maxWeight: 1 });
  assert.deepEqual([[...cache.keys()].sort(), cache.maxWeight], [["free", "one"], 1]);
  assert.throws(() => cache.set("k", 1, { weight: 0.5 }), { name: "RangeError", message: /weight must be/ });
});
