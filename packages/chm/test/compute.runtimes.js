import { ConcurrentHashMap, RecursiveUpdateError } from "@concurrent-maps/chm";
import {
  assert,
  createFlag,
  isRaised,
  raise,
  range,
  sharedInts,
  sleep,
  test,
  waitFor,
  whenRaised,
  workersWith,
} from "../../../test/harness/mod.js";

const { inWorkers, startWorker } = workersWith("@concurrent-maps/chm");
/** Longer than a test may run, so that a wait that should not happen fails the test. */
const NEVER = { lockTimeout: 600_000 };
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/**
 * Parks a worker inside the callback of `map[method]("key", …)`. The function returned lets the callback return
 * `result`, and resolves to what the call returned or to its error's code.
 */
async function hold(map, method, result = "held") {
  const [inside, release] = [createFlag(), createFlag()];
  const worker = startWorker(
    ({ map, method, result, inside, release }) => {
      const callback = () => {
        assert.ok(!isRaised(inside), "the callback ran twice");
        raise(inside);
        waitFor(release);
        if (result === "throw") throw Object.assign(new Error("planned"), { code: "planned" });
        return result;
      };
      try {
        return method === "merge" ? map.merge("key", 0, callback) : map[method]("key", callback);
      } catch (error) {
        return error.code ?? String(error);
      }
    },
    { map, method, result, inside, release },
  );
  await whenRaised(inside);
  return () => {
    raise(release);
    return worker.result;
  };
}

/** Starts `map[method](...args)` in a worker, and checks that it is still waiting a little later. */
async function startWaiter(map, method, ...args) {
  const [started, returned] = [createFlag(), createFlag()];
  const { result } = startWorker(
    ({ map, method, args, started, returned }) => {
      raise(started);
      const value = map[method](...args, ...(method === "computeIfAbsent" ? [() => "waiter"] : []));
      raise(returned);
      return value;
    },
    { map, method, args, started, returned },
  );
  await whenRaised(started);
  await pause(30);
  assert.equal(isRaised(returned), false, `${method} did not wait`);
  return { result };
}

test("under contention, each callback runs once and alone", async () => {
  const [map, calls, inside] = [new ConcurrentHashMap([["key", 0]], NEVER), sharedInts(1), sharedInts(1)];
  await inWorkers(
    4,
    ({ map, calls, inside }) => {
      const callback = (n) => {
        assert.equal(Atomics.add(inside, 0, 1), 0, "two callbacks ran at once");
        if (Atomics.add(calls, 0, 1) % 2000 === 0) sleep(1);
        Atomics.sub(inside, 0, 1);
        return n + 1;
      };
      for (let i = 0; i < 3000; i++) {
        map.compute("key", callback);
        map.computeIfPresent("key", callback);
        map.merge("key", 0, callback);
      }
    },
    { map, calls, inside },
  );
  assert.deepEqual([calls[0], map.get("key")], [36_000, 36_000]);
});

for (const old of ["old", undefined]) {
  const entries = old ? [["key", old]] : [];
  const state = old ? "a present key" : "an absent key";

  test(`during a compute on ${state}, readers see it as it was`, async () => {
    const map = new ConcurrentHashMap(entries, NEVER);
    const release = await hold(map, "compute");
    assert.deepEqual([map.get("key"), map.has("key"), map.size], [old, Boolean(old), entries.length]);
    for (const copy of [map, map.clone(), ConcurrentHashMap.restore(map.snapshot())]) {
      assert.deepEqual([...copy], entries);
    }
    assert.equal(await release(), "held");
    assert.deepEqual([...map], [["key", "held"]]);
  });

  test(`during a compute on ${state}, other keys are written and the table grows`, async () => {
    const map = new ConcurrentHashMap(entries, { ...NEVER, initialCapacity: 1 });
    const release = await hold(map, "compute");
    for (const i of range(20_000)) map.compute(i, () => i);
    assert.ok(map.stats().resizes >= 3);
    const waiter = await startWaiter(map, "put", "key", "after");
    assert.deepEqual([await release(), await waiter.result], ["held", "held"]);
    assert.deepEqual([map.get("key"), map.size], ["after", 20_001]);
  });

  test(`clear does not wait for a compute on ${state}`, async () => {
    const map = new ConcurrentHashMap([...entries, ["other", 1]], NEVER);
    const release = await hold(map, "compute");
    map.clear();
    assert.deepEqual([map.size, [...map]], [0, []]);
    assert.equal(await release(), "held");
    // A compute that saw the old value counts as just before the clear; one that saw none, as just after.
    assert.deepEqual([map.size, [...map]], old ? [0, []] : [1, [["key", "held"]]]);
  });
}

test("every writer of the key waits, then acts on the computed value", async () => {
  const writers = [
    ["increment", [], 6, 6],
    ["remove", [], 5, undefined],
    ["replace", [1, 7], false, 5],
  ];
  for (const [method, args, returned, left] of writers) {
    const map = new ConcurrentHashMap([["key", 1]], NEVER);
    const release = await hold(map, "compute", 5);
    const waiter = await startWaiter(map, method, "key", ...args);
    assert.deepEqual([await release(), await waiter.result, map.get("key")], [5, returned, left]);
  }
});

test("a waiting computeIfAbsent takes the first one's value, or runs if that gave none", async () => {
  for (const [first, expected] of [
    ["held", "held"],
    [null, "waiter"],
    ["throw", "waiter"],
  ]) {
    const map = new ConcurrentHashMap(NEVER);
    const release = await hold(map, "computeIfAbsent", first);
    const waiter = await startWaiter(map, "computeIfAbsent", "key");
    await release();
    assert.deepEqual([await waiter.result, [...map]], [expected, [["key", expected]]]);
  }
});

for (const method of ["compute", "computeIfPresent", "merge", "computeIfAbsent"]) {
  test(`after lockTimeout a waiter takes the key over from ${method}`, async () => {
    const absent = method === "computeIfAbsent";
    const map = new ConcurrentHashMap(absent ? [] : [["key", "old"]], { lockTimeout: 100 });
    const start = performance.now();
    const release = await hold(map, method);
    assert.equal(map.put("key", "won"), absent ? undefined : "old");
    assert.ok(performance.now() - start >= 95, "took over early");
    assert.equal(await release(), absent ? "won" : "ERR_LOCK_TIMEOUT");
    assert.deepEqual([map.size, [...map]], [1, [["key", "won"]]]);
  });
}

test("an overtaken call cannot commit or cancel its successor's compute", async () => {
  for (const result of ["stale", "throw"]) {
    const map = new ConcurrentHashMap([["key", "old"]], { lockTimeout: 50 });
    const releaseFirst = await hold(map, "compute", result);
    const releaseSecond = await hold(map, "compute", "fresh");
    assert.equal(await releaseFirst(), result === "throw" ? "planned" : "ERR_LOCK_TIMEOUT");
    assert.equal(map.get("key"), "old");
    assert.deepEqual([await releaseSecond(), map.get("key")], ["fresh", "fresh"]);
  }
});

test("a slow callback that nobody waits for still stores", () => {
  const map = new ConcurrentHashMap({ lockTimeout: 5 });
  map.compute("key", () => sleep(30) ?? "slow");
  assert.equal(map.get("key"), "slow");
});

test("a callback that writes its own key gets RecursiveUpdateError, by any route", () => {
  const map = new ConcurrentHashMap([["key", 1]], NEVER);
  const writes = [
    (k) => map.set(k, 2),
    (k) => map.delete(k),
    (k) => map.increment(k),
    (k) => map.compute(k, () => 2),
    (k) => map.merge(k, 2, () => 2),
    (k) => map.compute("other", () => map.put(k, 2)),
    (k) => ConcurrentHashMap.attach(map.handle).set(k, 2),
  ];
  for (const write of writes) {
    assert.throws(() => map.compute("key", (_, k) => write(k)), RecursiveUpdateError, String(write));
    assert.throws(() => map.computeIfAbsent("new", write), RecursiveUpdateError, String(write));
    assert.deepEqual([...map], [["key", 1]]);
  }
  const again = () => map.computeIfAbsent("new", again);
  assert.throws(again, RecursiveUpdateError);
});

test("a callback may read its own key, and carry on after a refused write", () => {
  const map = new ConcurrentHashMap([["key", 1]], NEVER);
  map.compute("key", () => {
    assert.throws(() => map.set("key", 9), RecursiveUpdateError);
    return map.get("key") + 1;
  });
  assert.equal(map.get("key"), 2);
});
