import { fileURLToPath } from "node:url";
import { forEachValue, reduce, reduceValues, WorkerPool } from "@concurrent-maps/bulk";
import { ConcurrentHashMap, MapFullError } from "@concurrent-maps/chm";
import {
  assert,
  commandFor,
  createFlag,
  raise,
  run,
  runtime,
  sharedInts,
  test,
  whenRaised,
} from "../../../test/harness/mod.js";
import { add, fixture, numbered, pool, threadOf, triangle, union } from "./support.js";

// Large enough that neither worker's first range is empty.
const large = numbered(8000);
const threadsOf = (pool) => reduce(large, 1, threadOf, union, { pool });
function slowly(_, calls) {
  Atomics.add(calls, 0, 1);
  Atomics.wait(calls, 1, 0, 1);
}

test("workers are reused", async () => {
  assert.deepEqual(await threadsOf(pool), await threadsOf(pool));
});

test("a process prints all its workers' output, and exits without closing the pool", async () => {
  const { status, stdout, stderr } = await run(commandFor(runtime, [fileURLToPath(fixture("prints.js"))]), {
    timeout: 9000,
  });
  assert.equal(status, 0, stderr);
  assert.equal(stdout.match(/line \d+/g).length, 300);
  assert.match(stdout, /finished/);
});

test("a throwing callback rejects with its class, message, stack and properties", async () => {
  function explode(value) {
    if (value === 42)
      throw Object.assign(new RangeError("no 42", { cause: new Error("why") }), { code: "E42" });
  }
  for (const threshold of [1, 1000, Infinity]) {
    await assert.rejects(forEachValue(numbered(100), threshold, explode, { pool }), (error) => {
      assert.ok(error instanceof RangeError);
      assert.deepEqual([error.message, error.code, error.cause.message], ["no 42", "E42", "why"]);
      assert.match(error.stack, /explode/);
      return true;
    });
  }
  const throwText = () => Promise.reject("text");
  await assert.rejects(forEachValue(numbered(9), 1, throwText, { pool }), (error) => error === "text");
  const context = new ConcurrentHashMap({ maxBytes: 2 ** 20 });
  const overfill = (value, small) => small.set(value, new Uint8Array(2 ** 21));
  await assert.rejects(forEachValue(numbered(9), 1, overfill, { pool, context }), MapFullError);
});

test("a worker that dies rejects its job alone, and is replaced", async () => {
  const exits = (value) => value === 42 && process.exit(3);
  const crashes = (value) =>
    value === 42 &&
    new Promise(() =>
      setTimeout(() => {
        throw new Error("crash");
      }),
    );
  for (const [callback, message] of [
    [exits, /code 3/],
    [crashes, /crash/],
  ]) {
    const before = await threadsOf(pool);
    const dying = forEachValue(numbered(100), 1, callback, { pool });
    const queued = reduceValues(numbered(100), 1, add, { pool });
    await assert.rejects(dying, { code: "ERR_WORKER_DIED", message });
    assert.equal(await queued, triangle(100));
    const after = await threadsOf(pool);
    assert.deepEqual([after.size, union(before, after).size], [2, 3]);
  }
});

test("a signal stops a job, after which no callback runs", async () => {
  for (const threshold of [1, Infinity]) {
    const [controller, calls] = [new AbortController(), sharedInts(2)];
    const job = forEachValue(numbered(20_000), threshold, slowly, {
      pool,
      context: calls,
      signal: controller.signal,
    });
    await whenRaised(calls);
    controller.abort("enough");
    await assert.rejects(job, (reason) => reason === "enough");
    const made = calls[0];
    await threadsOf(pool);
    assert.ok(made < 20_000);
    assert.equal(calls[0], made);
  }
  await assert.rejects(reduceValues(numbered(0), 1, add, { signal: AbortSignal.abort() }), {
    name: "AbortError",
  });
});

test("a signal stops a job that is stuck, and one that waits behind it", async () => {
  const single = new WorkerPool({ size: 1 });
  const [stuck, waiting, begun] = [new AbortController(), new AbortController(), createFlag()];
  const hang = (_, begun) => new Promise(() => Atomics.store(begun, 0, 1));
  const first = forEachValue(numbered(9), 1, hang, { pool: single, context: begun, signal: stuck.signal });
  const second = reduceValues(numbered(9), 1, add, { pool: single, signal: waiting.signal });
  await whenRaised(begun);
  waiting.abort();
  await assert.rejects(second, { name: "AbortError" });
  stuck.abort();
  await assert.rejects(first, { name: "AbortError" });
  assert.equal(await reduceValues(numbered(9), 1, add, { pool: single }), triangle(9));
  await single.close();
});

test("progress rises to the total, and a listener that throws fails the job", async () => {
  for (const threshold of [1, Infinity]) {
    const reports = [];
    const options = { pool, context: sharedInts(2), onProgress: (report) => reports.push(report) };
    await forEachValue(numbered(400), threshold, slowly, options);
    assert.ok(reports.length > 1);
    assert.ok(reports.every(({ visited }, i) => visited >= (reports[i - 1]?.visited ?? 1)));
    assert.deepEqual(reports.at(-1), { visited: 400, total: 400 });
    options.onProgress = () => assert.fail("listener");
    await assert.rejects(forEachValue(numbered(400), threshold, slowly, options), /listener/);
  }
});

test("close waits for jobs that have begun, and refuses others", async () => {
  const own = new WorkerPool({ size: 3 });
  const gate = createFlag();
  const gated = (value, gate) => Atomics.wait(gate, 0, 0) && value;
  const job = reduceValues(numbered(100), 1, gated, add, { pool: own, context: gate });
  const closed = own.close();
  for (const threshold of [1, 1000]) {
    await assert.rejects(reduceValues(numbered(9), threshold, add, { pool: own }), /has been closed/);
  }
  raise(gate);
  assert.equal(await job, triangle(100));
  await Promise.all([closed, own.close()]);
});

test("a worker detaches from a job's maps when it ends", async () => {
  const single = new WorkerPool({ size: 1 });
  const keep = (_, map) => Object.assign(globalThis, { kept: map });
  await forEachValue(numbered(9), 1, keep, { pool: single, context: numbered(1) });
  await assert.rejects(
    forEachValue(numbered(9), 1, () => globalThis.kept.size, { pool: single }),
    /detached/,
  );
  await single.close();
});

test("a pool is sized to the machine, and refuses a bad size", () => {
  assert.equal(new WorkerPool().size, process.getBuiltinModule("node:os").availableParallelism());
  for (const size of [0, -1, 1.5, Number.NaN, 1025])
    assert.throws(() => new WorkerPool({ size }), RangeError);
  for (const options of [2, { size: "2" }, { threads: 2 }])
    assert.throws(() => new WorkerPool(options), TypeError);
});

test("the pool does not keep a dropped map's memory", async () => {
  const flags = { node: ["--expose-gc"], bun: [], deno: ["--v8-flags=--expose-gc"] }[runtime];
  const { status, stderr } = await run(commandFor(runtime, [...flags, fileURLToPath(fixture("drops.js"))]));
  assert.equal(status, 0, stderr);
});
