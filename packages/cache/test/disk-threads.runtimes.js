import { spawn } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { ConcurrentCache } from "@concurrent-maps/cache";
import { LmdbStore } from "@concurrent-maps/cache/lmdb";
import * as harness from "../../../test/harness/mod.js";
import { versionsFor } from "./storms.js";
import { inFolder, pause } from "./support.js";

const { assert, commandFor, createFlag, raise, range, runtime, sharedInts, test, whenRaised } = harness;
const { inWorkers, startWorker } = harness.workersWith(
  "@concurrent-maps/cache",
  "@concurrent-maps/cache/lmdb",
  new URL("storms.js", import.meta.url),
);

function withCache(options, work) {
  return inFolder(async (folder) => {
    const store = new LmdbStore(folder, { fsync: false, maxBytes: 4000 });
    await work(new ConcurrentCache({ store, ...options }), folder);
    await store.close();
  });
}

for (const storeMode of ["write-through", "overflow"]) {
  test(`${storeMode}: no fetch returns what an earlier invalidation removed`, () =>
    withCache({ storeMode, maxEntries: 2 }, (cache, folder) =>
      inWorkers(
        3,
        async ({ handle, folder, ...race }, { index }) => {
          const store = new LmdbStore(folder, { fsync: false });
          await raceVersions(ConcurrentCache.attach(handle, { store }), race, index);
          await store.close();
        },
        { handle: cache.handle, folder, ...versionsFor(400) },
      ),
    ));
}

test("a worker killed in a write holds nobody up, and loses nothing that had returned", () =>
  withCache({ maxEntries: 5 }, async (cache, folder) => {
    for (const round of range(3)) {
      const [started, stop, written] = [createFlag(), createFlag(), sharedInts(1)];
      const worker = startWorker(
        ({ handle, folder, started, stop, written, round }) => {
          const cache = ConcurrentCache.attach(handle, { store: new LmdbStore(folder, { fsync: false }) });
          for (let n = 1; !isRaised(stop); n++) {
            cache.set(round, n);
            Atomics.store(written, 0, n);
            raise(started);
          }
        },
        { handle: cache.handle, folder, started, stop, written, round },
      );
      await Promise.race([whenRaised(started), worker.result]);
      await pause(5);
      await worker.terminate();
      raise(stop);
      const least = Atomics.load(written, 0);
      assert.ok(cache.get(round) >= least);
      assert.equal(cache.set("after", round).get("after"), round);
    }
  }));

test("entries, expiry and flushes survive kill -9", () =>
  inFolder(async (folder) => {
    const script = fileURLToPath(new URL("fixtures/write-until-killed.js", import.meta.url));
    const returned = [];
    for (const round of range(3)) {
      const command = commandFor(runtime, [script, folder, `${round * 1_000_000}`]);
      const child = spawn(...command, { stdio: ["ignore", "pipe", "inherit"] });
      let output = "";
      child.stdout.on("data", (chunk) => {
        output += chunk;
        if (output.length > 200) child.kill("SIGKILL");
      });
      assert.equal((await once(child, "close"))[1], "SIGKILL");
      returned.push(...output.split("\n").slice(0, -1).map(Number));
    }
    const store = new LmdbStore(folder);
    const cache = new ConcurrentCache({ store });
    for (const n of returned) {
      const { value, stale, created, expires } = cache.peek(n);
      assert.deepEqual([value, stale, expires - created], [`${n}`.repeat(300), n % 3 === 0, 3_600_000]);
    }
    assert.equal(cache.set("after", 1).size, [...cache.keys()].length);
    await store.close();
  }));

test("a worker paused in a transaction is overtaken, and runs it again when it resumes", () =>
  withCache({}, async (cache, folder) => {
    const [paused, resume] = [createFlag(), createFlag()];
    const worker = startWorker(
      ({ handle, folder, paused, resume }) => {
        const store = new LmdbStore(folder);
        const cache = ConcurrentCache.attach(handle, { store });
        const { put } = store;
        store.put = (...args) => {
          put.apply(store, args);
          raise(paused);
          waitFor(resume);
        };
        cache.set("k", "theirs");
        assert.throws(() => cache.set("k", "x".repeat(5000)), { name: "RangeError", message: /whole store/ });
      },
      { handle: cache.handle, folder, paused, resume },
    );
    await Promise.race([whenRaised(paused), worker.result]);
    assert.equal(cache.set("k", "ours").get("k"), "ours");
    raise(resume);
    await worker.result;
    assert.equal(cache.get("k"), "theirs");
  }));

test("a process can exit while its workers are writing", () =>
  inFolder(async (folder) => {
    const script = fileURLToPath(new URL("fixtures/exit-while-writing.js", import.meta.url));
    const { status, stderr } = await harness.run(commandFor(runtime, [script, folder]), { timeout: 30_000 });
    assert.deepEqual([status, stderr], [0, ""]);
  }));
