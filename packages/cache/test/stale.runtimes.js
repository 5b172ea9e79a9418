import { ConcurrentCache } from "@concurrent-maps/cache";
import { assert, range, sharedInts, test, workersWith } from "../../../test/harness/mod.js";
import { gate, manualClock, pause, until } from "./support.js";

const { inWorkers } = workersWith("@concurrent-maps/cache");
const fail = () => Promise.reject(new Error("down"));

/** A cache whose "k" has just expired. */
function expired(options, entryOptions) {
  const clock = manualClock();
  const cache = new ConcurrentCache({ ttl: 10, clock, ...options }).set("k", "old", entryOptions);
  clock.time += 10;
  return { cache, clock };
}

test("within staleWhileRevalidate every caller gets the stale value, and one load runs", async () => {
  const { cache, clock } = expired({ staleWhileRevalidate: 100 });
  const [result, controller] = [gate(), new AbortController()];
  clock.time += 99;
  cache.sweep();
  assert.equal(await cache.fetch("k", () => result, { signal: controller.signal }), "old");
  controller.abort();
  assert.deepEqual([await cache.fetch("k", assert.fail), cache.get("k")], ["old", undefined]);
  result.resolve("new");
  await until(() => cache.has("k"));
  const { loads, staleHits } = cache.stats();
  assert.deepEqual([cache.get("k"), loads, staleHits], ["new", 1, 2]);
  clock.time += 110;
  assert.equal(await cache.fetch("k", () => "waited for"), "waited for");
});

test("a background load that fails is reported, and the next caller starts another", async () => {
  const { cache } = expired({ staleWhileRevalidate: 100 });
  const errors = [];
  cache.on("error", (error) => errors.push(error.message));
  assert.equal(await cache.fetch("k", fail), "old");
  await until(() => errors.length > 0);
  assert.equal(await cache.fetch("k", () => "new"), "old");
  await until(() => cache.get("k") === "new");
  assert.deepEqual(errors, ["down"]);
});

test("within staleIfError a failed load gives the stale value, to its waiters too", async () => {
  const { cache, clock } = expired({ staleIfError: 100 });
  clock.time += 99;
  cache.sweep();
  assert.deepEqual(await Promise.all([cache.fetch("k", fail), cache.fetch("k", assert.fail)]), [
    "old",
    "old",
  ]);
  const { staleHits, misses, loadFailures } = cache.stats();
  assert.deepEqual([staleHits, misses, loadFailures], [2, 0, 1]);
  await assert.rejects(cache.fetch("k", fail, { staleIfError: 0 }), /down/);
  clock.time++;
  await assert.rejects(cache.fetch("k", fail), /down/);
});

for (const name of ["staleWhileRevalidate", "staleIfError"]) {
  test(`an entry has the ${name} that its fetch or loader gave, and is kept that long`, async () => {
    const clock = manualClock();
    const cache = new ConcurrentCache({ ttl: 10, clock }).on("error", () => {});
    await cache.fetch("fetch", () => "old", { [name]: 50 });
    await cache.fetch("loader", (_, { setOptions }) => setOptions({ [name]: 50 }) ?? "old");
    await cache.fetch("neither", () => "old");
    clock.time += 59;
    cache.sweep();
    assert.deepEqual([await cache.fetch("fetch", fail), await cache.fetch("loader", fail)], ["old", "old"]);
    await pause(0);
    assert.equal(cache.size, 2);
    clock.time++;
    cache.sweep();
    assert.equal(cache.size, 0);
  });

  test(`${name} gives nothing that was flushed or deleted`, async () => {
    for (const method of ["flushEntry", "flushGroup", "flushAll", "delete"]) {
      const { cache } = expired({ [name]: 100 }, { groups: ["k"] });
      cache[method]("k");
      await assert.rejects(cache.fetch("k", fail), /down/, method);
    }
  });
}

test("staleWhileRevalidate counts from maxAge, and gives way to needsRefresh", async () => {
  const { cache } = expired({ staleWhileRevalidate: 100 });
  assert.equal(await cache.fetch("k", () => "new", { needsRefresh: () => true }), "new");
  assert.equal(await cache.fetch("k", () => "newer", { maxAge: 0 }), "new");
  await until(() => cache.get("k") === "newer");
});

const FRUITLESS = {
  "finds nothing": [undefined, undefined],
  throws: ["throw", "RangeError down E_DOWN"],
  "gives what cannot be stored": ["x".repeat(2000), "RangeError"],
};

for (const [what, [result, expected]] of Object.entries(FRUITLESS)) {
  test(`callers in all threads wait for two loads of a loader that ${what}`, async () => {
    const cache = new ConcurrentCache({ maxBytes: 1000 });
    const answers = await inWorkers(
      3,
      async ({ cache, result, calling }, { count }) => {
        const loader = async () => {
          do await new Promise((resolve) => setTimeout(resolve, 30));
          while (Atomics.load(calling, 0) < count);
          // Every thread must come to the second load while it runs, however slow the machine.
          const loads = cache.stats().loads;
          await new Promise((resolve) => setTimeout(resolve, loads === 2 ? 600 : 0));
          if (result !== "throw") return result;
          throw Object.assign(new RangeError("down"), { code: "E_DOWN" });
        };
        const calls = range(10, () => cache.fetch("k", loader));
        Atomics.add(calling, 0, 1);
        const tell = ({ name, message, code }) => (code ? `${name} ${message} ${code}` : name);
        return (await Promise.allSettled(calls)).map(({ value, reason }) => (reason ? tell(reason) : value));
      },
      { cache, result, calling: sharedInts(1) },
    );
    assert.deepEqual([answers.flat(), cache.stats().loads], [Array(30).fill(expected), 2]);
  });
}

test("a caller is not given the answer of a load that began before it did", async () => {
  const cache = new ConcurrentCache();
  const result = gate();
  const calls = [cache.fetch("k", () => result), cache.fetch("k", () => "there now")];
  result.resolve(undefined);
  assert.deepEqual(await Promise.all(calls), [undefined, "there now"]);
});

for (const [window, staleWhileRevalidate] of [
  ["a short", 20],
  ["an endless", Infinity],
]) {
  test(`a refresh that hangs is given up, with ${window} window`, async () => {
    const { cache } = expired({ staleWhileRevalidate, lockTimeout: 4 });
    const errors = [];
    cache.on("error", (error) => errors.push(error));
    let signal;
    const hang = (_, context) => {
      signal = context.signal;
      return gate();
    };
    assert.equal(await cache.fetch("k", hang), "old");
    await until(() => errors.length > 0);
    assert.deepEqual([errors, signal.reason.name], [[signal.reason], "TimeoutError"]);
    await until(async () => (await cache.fetch("k", () => "new")) === "new");
  });
}
