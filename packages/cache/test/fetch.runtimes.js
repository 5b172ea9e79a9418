import process from "node:process";
import { fileURLToPath } from "node:url";
import { ConcurrentCache, RecursiveUpdateError } from "@concurrent-maps/cache";
import * as harness from "../../../test/harness/mod.js";
import { checkBeatsLoad, gate, INVALIDATIONS, manualClock, pause, until } from "./support.js";

const { assert, commandFor, createFlag, raise, run, runtime, sharedInts, test, whenRaised } = harness;
const { inWorkers, startWorker } = harness.workersWith("@concurrent-maps/cache");

test("one loader runs for each key across threads, and the counts add up", async () => {
  const cache = new ConcurrentCache();
  const runs = sharedInts(100);
  await inWorkers(
    4,
    async ({ cache, runs }) => {
      const loader = async (key) => {
        Atomics.add(runs, key, 1);
        if (key % 2) await new Promise((resolve) => setTimeout(resolve, 5));
        return { key };
      };
      const keys = range(300, (i) => i % 100);
      assert.deepEqual(
        await Promise.all(keys.map((key) => cache.fetch(key, loader))),
        keys.map((key) => ({ key })),
      );
    },
    { cache, runs },
  );
  assert.deepEqual([...runs], Array(100).fill(1));
  const { hits, misses, loads } = cache.stats();
  assert.deepEqual([hits + misses, loads], [1200, 100]);
});

test("null is cached, and undefined is not", async () => {
  const cache = new ConcurrentCache();
  assert.equal(await cache.fetch("k", () => undefined), undefined);
  assert.equal(cache.size, 0);
  assert.equal(await cache.fetch("k", () => null), null);
  assert.equal(await cache.fetch("k", assert.fail), null);
});

test("while one call reloads, a blocking call waits and another gets the stale value", async () => {
  const clock = manualClock();
  const cache = new ConcurrentCache({ clock }).set("k", "old", { ttl: 1 });
  clock.time++;
  const result = gate();
  const loading = cache.fetch("k", async (_, { stale }) => `${stale} ${await result}`);
  const waiting = cache.fetch("k", assert.fail, { maxAge: 0 });
  cache.sweep();
  assert.equal(await cache.fetch("k", assert.fail, { blocking: false }), "old");
  result.resolve("new");
  assert.deepEqual([await loading, await waiting, cache.stats().staleHits], ["old new", "old new", 1]);
});

test("a loader can choose its entry's expiry and groups, and a flush of those beats it", async () => {
  const cache = new ConcurrentCache({ clock: () => 0 });
  const loader = (key, { setOptions }) => {
    if (key === "flushed") cache.flushGroup("late");
    setOptions({ groups: ["late"] });
    return 1;
  };
  await cache.fetch("flushed", loader);
  await cache.fetch("k", loader, { ttl: 5 });
  assert.deepEqual([cache.has("flushed"), cache.has("k"), cache.peek("k").expires], [false, true, 5]);
});

test("a waiter takes over from a loader that throws or is aborted", async () => {
  const cache = new ConcurrentCache();
  const [result, controller] = [gate(), new AbortController()];
  const calls = Promise.allSettled([
    cache.fetch("a", () => result),
    cache.fetch("a", () => "second"),
    cache.fetch("b", gate, { signal: controller.signal }),
    cache.fetch("b", () => "second"),
  ]);
  result.reject("thrown");
  controller.abort("aborted");
  const outcomes = (await calls).map(({ value, reason }) => value ?? `rejected: ${reason}`);
  assert.deepEqual(outcomes, ["rejected: thrown", "second", "rejected: aborted", "second"]);
  assert.equal(cache.stats().loadFailures, 2);
});

test("aborting a waiter leaves the load alone", async () => {
  const cache = new ConcurrentCache();
  const result = gate();
  const loading = cache.fetch("k", () => result);
  await assert.rejects(cache.fetch("k", assert.fail, { signal: AbortSignal.timeout(5) }), {
    name: "TimeoutError",
  });
  result.resolve(1);
  assert.deepEqual([await loading, cache.get("k")], [1, 1]);
});

test("a loader may fetch other keys, but not its own", async () => {
  const cache = new ConcurrentCache();
  assert.equal(await cache.fetch("a", () => cache.fetch("b", () => 1)), 1);
  await assert.rejects(
    cache.fetch("c", () => cache.fetch("c", () => 1)),
    RecursiveUpdateError,
  );
});

for (const name of Object.keys(INVALIDATIONS)) {
  test(`${name} during a load beats it`, async () => {
    await checkBeatsLoad(new ConcurrentCache(), name);
    const stale = new ConcurrentCache().set("k", "stale");
    stale.flushAll();
    await checkBeatsLoad(stale, name);
  });

  test(`a fetch after ${name} is not given the earlier load's result`, async () => {
    const cache = new ConcurrentCache();
    const result = gate();
    cache.fetch("k", () => result, { groups: ["g"] });
    INVALIDATIONS[name](cache);
    const later = cache.fetch("k", () => "newer");
    result.resolve("older");
    assert.equal(await later, "newer");
  });
}

test("evicting the stale entry does not start a second load", async () => {
  const cache = new ConcurrentCache({ maxEntries: 1 }).set("k", "stale");
  cache.flushEntry("k");
  const result = gate();
  cache.fetch("k", () => result);
  cache.set("other", 1);
  const waiting = cache.fetch("k", assert.fail);
  result.resolve("loaded");
  assert.deepEqual([await waiting, cache.size], ["loaded", 1]);
});

/** Starts a worker that loads "k": it awaits the `finish` flag, or if `blocked` blocks on it. */
async function startLoader(cache, blocked) {
  const [started, finish] = [createFlag(), createFlag()];
  const worker = startWorker(
    ({ cache, started, finish, blocked }) =>
      cache.fetch("k", async () => {
        raise(started);
        await (blocked ? waitFor : whenRaised)(finish);
        return "first";
      }),
    { cache, started, finish, blocked },
  );
  await whenRaised(started);
  return { ...worker, finish: () => raise(finish) };
}

test("a slow loader keeps its key past lockTimeout", async () => {
  const cache = new ConcurrentCache({ lockTimeout: 800 });
  const loader = await startLoader(cache, false);
  const waiting = cache.fetch("k", () => "second");
  await pause(1100);
  loader.finish();
  assert.deepEqual([await waiting, await loader.result], ["first", "first"]);
});

test("a killed loader is replaced, and where the system tells of its end, at once", async () => {
  const told = process.platform === "linux";
  const cache = new ConcurrentCache({ lockTimeout: told ? Infinity : 200 });
  const loader = await startLoader(cache, false);
  const waiting = cache.fetch("k", () => "second", { signal: AbortSignal.timeout(20_000) });
  await loader.terminate();
  assert.equal(await waiting, "second");
});

test("a paused loader is overtaken, and stores nothing when it resumes", async () => {
  const cache = new ConcurrentCache({ lockTimeout: 50 });
  const loader = await startLoader(cache, true);
  assert.equal(await cache.fetch("k", () => "second"), "second");
  loader.finish();
  assert.deepEqual([await loader.result, cache.get("k")], ["first", "second"]);
});

test("the claims of a killed thread are freed though nobody asks for their keys", async () => {
  const cache = new ConcurrentCache({ lockTimeout: 20, sweepInterval: Infinity });
  const [started, keep] = [createFlag(), createFlag()];
  const worker = startWorker(
    ({ cache, started, keep }) => {
      const never = whenRaised(keep);
      for (const i of range(1000)) cache.fetch(`${i}`.repeat(500), () => never);
      raise(started);
      return never;
    },
    { cache, started, keep },
  );
  await whenRaised(started);
  await worker.terminate();
  assert.ok(cache.stats().bytesUsed > 500_000);
  await until(() => {
    cache.sweep();
    return cache.stats().bytesUsed < 200_000;
  });
});

test("a waiting fetch keeps the process alive, and an idle cache does not", async () => {
  const script = fileURLToPath(new URL("fixtures/lifetime.js", import.meta.url));
  const { status, stdout, stderr } = await run(commandFor(runtime, [script]), { timeout: 20_000 });
  assert.deepEqual([status, stdout, stderr], [0, "loaded\n", ""]);
});
