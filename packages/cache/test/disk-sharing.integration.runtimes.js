import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { ConcurrentCache } from "@concurrent-maps/cache";
import { LmdbStore } from "@concurrent-maps/cache/lmdb";
import { open } from "lmdb";
import Piscina from "piscina";
import * as harness from "../../../test/harness/mod.js";
import { inFolder, until } from "./support.js";

const { assert, commandFor, createFlag, raise, range, run, runtime, test, whenRaised } = harness;
const { startWorker } = harness.workersWith("@concurrent-maps/cache", "@concurrent-maps/cache/lmdb");
const fixture = (name) => fileURLToPath(new URL(`fixtures/${name}.js`, import.meta.url));
const holder = (folder, ms) => commandFor(runtime, [fixture("hold-store"), folder, `${ms}`]);

function withCache(work) {
  return inFolder(async (folder) => {
    const store = new LmdbStore(folder, { fsync: false, maxBytes: 2 ** 20 });
    await work(new ConcurrentCache({ store }), folder, store).finally(() => store.close());
  });
}

/** For each slot in the table of readers, the snapshot that it pins, or "-". */
async function readersOf(folder) {
  const database = open({ path: folder, noSubdir: false, overlappingSync: false });
  const lines = database.readerList().trim().split("\n").slice(1);
  await database.close();
  return lines.map((line) => line.split(" ").at(-1));
}

/** Overwrites a few small entries. With a snapshot pinned, the file passes 10 MiB. */
function assertStaysSmall(cache, folder) {
  for (const i of range(600)) cache.set(i % 50, "v".repeat(1000) + i);
  assert.ok(statSync(join(folder, "data.mdb")).size < 2 ** 21);
}

test("a blocked worker pins no snapshot, whatever it last read", () =>
  withCache(async (cache, folder) => {
    cache.set("k", 1, { groups: ["g"], ttl: 60_000 });
    const reads = ["attach", "get", "size", "groupKeys", "sweep", "set"];
    const steps = reads.map(() => [createFlag(), createFlag()]);
    const worker = startWorker(
      ({ handle, folder, reads, steps }) => {
        const cache = ConcurrentCache.attach(handle, { store: new LmdbStore(folder) });
        for (const [i, [done, resume]] of steps.entries()) {
          if (reads[i] === "size") assert.ok(cache.size > 0);
          else cache[reads[i]]?.("g", ...(reads[i] === "set" ? [1] : []));
          raise(done);
          waitFor(resume);
        }
      },
      { handle: cache.handle, folder, reads, steps },
    );
    for (const [i, [done, resume]] of steps.entries()) {
      await Promise.race([whenRaised(done), worker.result]);
      assert.deepEqual(await readersOf(folder), ["-", "-"], reads[i]);
      if (reads[i] === "get") assertStaysSmall(cache, folder);
      raise(resume);
    }
    await worker.result;
  }));

test("a worker that ends, or is killed while it reads, leaves no reader behind", () =>
  withCache(async (cache, folder) => {
    for (const i of range(50)) cache.set(i, i);
    for (const isKilled of [false, true, true]) {
      const [started, stop] = [createFlag(), createFlag()];
      const worker = startWorker(
        ({ handle, folder, started, stop, isKilled }) => {
          const store = new LmdbStore(folder);
          ConcurrentCache.attach(handle, { store });
          do {
            store.keys();
            raise(started);
          } while (isKilled && !isRaised(stop));
        },
        { handle: cache.handle, folder, started, stop, isKilled },
      );
      await Promise.race([whenRaised(started), worker.result]);
      await (isKilled ? worker.terminate() : worker.result);
      // Deno lets a busy worker run on.
      raise(stop);
    }
    await until(async () => (await readersOf(folder)).length === 1);
    assertStaysSmall(cache, folder);
  }));

for (const closes of [false, true]) {
  test(`a pool's tasks add no reader, timer or kernel, ${closes ? "closing" : "not closing"} their stores`, () =>
    withCache(async (cache, folder) => {
      const pool = new Piscina({ filename: fixture("pool-task"), minThreads: 1, maxThreads: 1 });
      try {
        const seen = [];
        for (const n of range(100)) seen.push(await pool.run({ handle: cache.handle, folder, n, closes }));
        assert.ok(seen[0].instances > 0);
        // Where the event loop turns, a collection can free an idle one.
        assert.ok(seen.at(-1).instances < 10, `${seen.at(-1).instances} kernels`);
        const timers = seen.map((it) => it.timers);
        assert.ok(Math.max(...timers) <= 3, `${Math.max(...timers)} timers`);
        assert.ok((await readersOf(folder)).length <= 2);
        assert.equal(cache.get(9), 99);
      } finally {
        await pool.destroy();
      }
    }));
}

test("a second process is refused until the first closes its store, even with a worker still attached", () =>
  withCache(async (cache, folder, store) => {
    const [attached, resume] = [createFlag(), createFlag()];
    const worker = startWorker(
      ({ handle, folder, attached, resume }) => {
        ConcurrentCache.attach(handle, { store: new LmdbStore(folder) }).set("k", 1);
        raise(attached);
        waitFor(resume);
      },
      { handle: cache.handle, folder, attached, resume },
    );
    await Promise.race([whenRaised(attached), worker.result]);
    assert.match((await run(holder(folder, 0))).stdout, /is in use by another process \(\d+\)/);
    assert.equal(cache.set("still", "works").size, 2);
    await store.close();
    assert.equal((await run(holder(folder, 0))).stdout, "opened 3\n");
    raise(resume);
    await worker.result;
  }));

test("of processes that start together one gets the folder, which is free again once it is killed", () =>
  inFolder(async (folder) => {
    const children = range(3, () =>
      spawn(...holder(folder, 30_000), { stdio: ["ignore", "pipe", "inherit"] }),
    );
    const closed = Promise.all(children.map((child) => once(child, "close")));
    const store = new LmdbStore(folder);
    try {
      const said = await Promise.all(children.map(async ({ stdout }) => `${await once(stdout, "data")}`));
      assert.equal(said.filter((it) => it.startsWith("opened")).length, 1, said.join(""));
      const { pid } = children[said.findIndex((it) => it.startsWith("opened"))];
      assert.throws(() => new ConcurrentCache({ store }), new RegExp(`another process \\(${pid}\\)`));
    } finally {
      for (const child of children) child.kill("SIGKILL");
      await closed;
    }
    assert.equal(new ConcurrentCache({ store }).size, 1);
    await store.close();
  }));

test("a backup of the folder leaves it locked, and can be opened itself", () =>
  withCache((cache, folder) =>
    inFolder(async (backup) => {
      cache.set("k", "v");
      cpSync(folder, backup, { recursive: true });
      assert.match((await run(holder(folder, 0))).stdout, /is in use by another process \(\d+\)/);
      assert.equal((await run(holder(backup, 0))).stdout, "opened 2\n");
      assert.equal(cache.set("still", "works").size, 2);
    }),
  ));
