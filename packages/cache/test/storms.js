// Threaded scenarios, which the ordinary tests run briefly and the soak tests at length.

import { ConcurrentCache } from "@concurrent-maps/cache";
import { assert, createFlag, range, sharedInts, whenRaised, workersWith } from "../../../test/harness/mod.js";
import { pause } from "./support.js";

const { inWorkers, startWorker } = workersWith("@concurrent-maps/cache");

/** Checks that the counts are true of the entries, and that every one of those can be evicted. */
export function checkSound(cache) {
  cache.sweep();
  const keys = [...cache.keys()];
  assert.equal(cache.size, keys.length);
  assert.ok(keys.length <= cache.maxEntries);
  cache.resize({ maxBytes: 1 });
  assert.deepEqual([[...cache.keys()], cache.size, cache.stats().bytes], [[], 0, 0]);
}

/** Kills workers in the middle of every kind of operation. */
export async function killStorm(policy, rounds) {
  const cache = new ConcurrentCache({ maxEntries: 100, policy, lockTimeout: 20 });
  // Deno's terminate() can leave a worker running, so they are told to stop too, once it has returned.
  const work = ({ cache, started, stop, seed }) => {
    const random = seededRandom(seed);
    for (let i = 0; !isRaised(stop); i++) {
      if (i === 200) raise(started);
      const key = random(300);
      const value = key % 2 ? key : `${key}`.repeat(50);
      const action = random(200);
      if (action < 100) cache.set(key, value, { groups: [`g${key % 5}`], ttl: 1 + random(50) });
      else if (action < 160) assert.equal(cache.get(key, { allowStale: true }) ?? value, value);
      else if (action < 190) cache.delete(key);
      else if (action < 194) cache.flushEntry(key);
      else if (action < 198) cache.flushGroup(`g${key % 5}`);
      else if (action < 199) cache.sweep();
      else if (key < 30) cache.clear();
    }
  };
  for (const round of range(rounds)) {
    await Promise.all(
      range(2, async (index) => {
        const [started, stop] = [createFlag(), createFlag()];
        const worker = startWorker(work, { cache, started, stop, seed: 2 * round + index });
        await Promise.race([whenRaised(started), worker.result]);
        await pause(round % 7);
        await worker.terminate();
        Atomics.store(stop, 0, 1);
      }),
    );
  }
  await pause(50);
  for (const key of range(500)) cache.set(`after ${key}`, key);
  cache.sweep();
  assert.ok(cache.size > 50, `${cache.size} entries`);
  checkSound(cache);
}

/**
 * Raises versions in a "database" and then invalidates them, and fetches them too.
 * No fetch may return a version older than one whose invalidation had returned when it began.
 */
export async function raceVersions(cache, { versions, acknowledged, steps }, index) {
  let state = index + 1;
  const random = (bound) => {
    state = (state * 48271) % 2147483647;
    return state % bound;
  };
  for (let step = 0; step < steps; step++) {
    const key = random(versions.length);
    // Each key has one writer, so that its versions reach the cache in order.
    if (key % 3 === index && random(2) === 0) {
      const version = Atomics.add(versions, key, 1) + 1;
      const action = random(42);
      if (action < 10) cache.set(key, version, { groups: [`g${key}`] });
      else if (action < 20) cache.delete(key);
      else if (action < 30) cache.flushEntry(key);
      else if (action < 40) cache.flushGroup(`g${key}`);
      else cache[action === 40 ? "flushAll" : "clear"]();
      Atomics.store(acknowledged, key, version);
    } else {
      const least = Atomics.load(acknowledged, key);
      const seen = await cache.fetch(key, async () => Atomics.load(versions, key), { groups: [`g${key}`] });
      assert.ok(seen >= least, `key ${key} gave version ${seen} after ${least}`);
    }
  }
}

export const versionsFor = (steps) => ({ versions: sharedInts(6), acknowledged: sharedInts(6), steps });

export async function invalidationStorm(steps) {
  const cache = new ConcurrentCache({ maxEntries: 4 });
  await workersWith("@concurrent-maps/cache", import.meta.url).inWorkers(
    3,
    ({ cache, ...race }, { index }) => raceVersions(cache, race, index),
    { cache, ...versionsFor(steps) },
  );
  checkSound(cache);
}

/** Without kills, the counts must be exact with no repair at all. */
export async function writeStorm(policy, steps) {
  const cache = new ConcurrentCache({ maxEntries: 200, policy, sweepInterval: Infinity });
  await inWorkers(
    3,
    ({ cache, steps }, { index }) => {
      const random = seededRandom(index);
      for (let i = 0; i < steps; i++) {
        const key = random(600);
        const value = cache.get(key);
        if (value === undefined || i % 9 === 0) cache.set(key, [key]);
        else assert.deepEqual(value, [key]);
      }
    },
    { cache, steps },
  );
  const { size, hits, misses } = cache.stats();
  assert.equal(hits + misses, 3 * steps);
  assert.equal(size, [...cache.keys()].length);
  assert.ok(size <= 200 && size >= 197, `${size} entries`);
  checkSound(cache);
}
