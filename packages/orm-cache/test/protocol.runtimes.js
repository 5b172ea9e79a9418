// Each test forces one order of events. The database is a variable.

import { OrmCache } from "@concurrent-maps/orm-cache";
import {
  assert,
  createFlag,
  describe,
  runtime,
  sharedInts,
  test,
  whenRaised,
  workersWith,
} from "../../../test/harness/mod.js";
import { Stamps, stampWords } from "../build/shared/stamps.js";
import { gate, neverLoads, plainly, settle, withClock } from "./support/control.js";

const TIMEOUT = 1000;
const AS_ROW = { row: (result) => result };

function setUp(strategy) {
  const cache = new OrmCache({ entities: { a: { strategy } }, lockTimeout: TIMEOUT });
  const db = { row: "old" };
  const read = (load = () => db.row) => cache.session().get("a", 1, load);
  const query = (load = () => db.row) => cache.session().query({ sql: "q", tables: ["a"] }, load);
  /** Starts a transaction that waits before it commits, and again before the cache hears of that. */
  async function begin(value) {
    const [mayCommit, mayReturn, session] = [gate(), gate(), cache.session()];
    const runner = async (work) => {
      await work();
      db.row = value;
      await mayReturn;
    };
    const ended = session.transaction(runner, async () => {
      await session.update("a", 1, () => value, AS_ROW);
      await mayCommit;
    });
    const step = (next) => () => {
      next.open();
      return next === mayCommit ? settle() : ended;
    };
    await settle();
    return { commit: step(mayCommit), end: step(mayReturn) };
  }
  async function write(value) {
    const writer = await begin(value);
    await writer.commit();
    await writer.end();
  }
  /** Twice, since the second read may get what the first stored. */
  async function expectReads(value) {
    for (const reader of [read, read, query, query]) assert.equal(await reader(), value);
  }
  return { cache, db, read, query, begin, write, expectReads };
}

for (const strategy of ["nonstrict-read-write", "read-write", "transactional"]) {
  const strict = strategy !== "nonstrict-read-write";
  const scenario = (name, fn) => test(name, () => withClock((skip) => fn({ ...setUp(strategy), skip })));

  describe(strategy, () => {
    scenario(
      "what readers get at each step of a write",
      async ({ cache, read, query, begin, expectReads }) => {
        await expectReads("old");
        const writer = await begin("new");
        assert.equal(cache.contains("a", 1), strategy !== "read-write");
        await expectReads("old");
        await writer.commit();
        assert.deepEqual([await read(), await query()], [strict ? "new" : "old", "new"]);
        await writer.end();
        assert.equal(cache.contains("a", 1), strategy === "transactional");
        await expectReads("new");
        assert.deepEqual(
          [await read(neverLoads), await query(neverLoads), cache.stats().locks],
          ["new", "new", 0],
        );
      },
    );

    scenario(
      "a slow read that a write overtakes installs nothing",
      async ({ read, query, write, expectReads }) => {
        const answer = gate();
        const slow = [read(() => answer), query(() => answer)];
        await write("new");
        answer.open("old");
        await Promise.all(slow);
        await expectReads("new");
      },
    );

    scenario(
      "of overlapping writers, the last to commit wins, whichever ends last",
      async ({ begin, expectReads }) => {
        for (const order of [
          [0, 1],
          [1, 0],
        ]) {
          const writers = [await begin("first"), await begin("second")];
          for (const writer of writers) await writer.commit();
          for (const index of order) {
            await writers[index].end();
            await expectReads("second");
          }
        }
      },
    );

    scenario("a transaction neither shares nor loses its snapshot", async ({ cache, write, expectReads }) => {
      const session = cache.session();
      await session.transaction(plainly, async () => {
        await write("new");
        for (let i = 0; i < 2; i++) {
          session.clear();
          assert.equal(await session.get("a", 1, () => "old"), "old");
          assert.equal(await session.query({ sql: "q", tables: ["a"] }, () => "old"), "old");
          await expectReads("new");
        }
      });
    });

    scenario("a rolled-back value is seen only by its writer", async ({ cache, skip, expectReads }) => {
      const session = cache.session();
      const doomed = session.transaction(plainly, async () => {
        await session.update("a", 1, () => "doomed", AS_ROW);
        skip(2 * TIMEOUT);
        await expectReads("old");
        assert.equal(await session.get("a", 1, () => "doomed"), "doomed");
        await session.get("a", 2, () => "changed by a trigger");
        await expectReads("old");
        throw new Error("undo");
      });
      await assert.rejects(doomed, /undo/);
      await expectReads("old");
      assert.deepEqual([await session.get("a", 1, () => "old"), cache.contains("a", 2)], ["old", false]);
    });

    scenario("a rollback to a savepoint, or a retry, caches nothing", async ({ cache, expectReads }) => {
      const session = cache.session();
      const update = () => session.update("a", 1, () => "doomed", AS_ROW);
      const fails = () => update().then(() => Promise.reject(new Error("undo")));
      await session.transaction(plainly, () => assert.rejects(session.transaction(plainly, fails)));
      await expectReads("old");
      await session.transaction(
        (work) => work(true).then(() => work(false)),
        (isFirst) => isFirst && update(),
      );
      await expectReads("old");
    });

    scenario(
      "a commit that throws and lands later is caught up with",
      async ({ cache, db, skip, expectReads }) => {
        const session = cache.session();
        const lost = (work) => work().then(() => Promise.reject(new Error("connection lost")));
        await assert.rejects(session.transaction(lost, () => session.update("a", 1, () => "new", AS_ROW)));
        await expectReads("old");
        db.row = "new";
        skip(1.25 * TIMEOUT);
        await expectReads("new");
      },
    );

    scenario(
      "what a dead writer committed is served once its lock expires",
      async ({ begin, read, skip, expectReads }) => {
        await expectReads("old");
        await (await begin("new")).commit();
        assert.equal(await read(), strict ? "new" : "old");
        skip(TIMEOUT);
        await expectReads("new");
        assert.equal(await read(neverLoads), "new");
      },
    );

    if (!strict) return;

    scenario(
      "a transaction that outlives its lock is locked again to commit",
      async ({ begin, skip, expectReads }) => {
        const writer = await begin("new");
        skip(2 * TIMEOUT);
        await expectReads("old");
        await writer.commit();
        await expectReads("new");
        skip(2 * TIMEOUT);
        await expectReads("new");
      },
    );

    scenario("one writer's end does not unlock for another", async ({ begin, write, expectReads }) => {
      const slow = await begin("second");
      await write("first");
      await expectReads("first");
      await slow.commit();
      await expectReads("second");
    });

    scenario(
      "a dead writer's lock expires on a row that stays busy",
      async ({ cache, read, begin, write, skip, expectReads }) => {
        await (await begin("dead")).commit();
        for (let i = 0; i < 4; i++) {
          skip(TIMEOUT / 3);
          await write("live");
        }
        await expectReads("live");
        assert.deepEqual([await read(neverLoads), cache.stats().locks], ["live", 0]);
      },
    );

    scenario("a dead writer's lock is not evicted", async ({ cache, begin, expectReads }) => {
      await (await begin("new")).commit();
      cache.evictAll();
      await expectReads("new");
      assert.equal(cache.stats().hits, 0);
    });
  });
}

test("a writer paused with an old tick still displaces a later stamp", () => {
  const memory = new BigInt64Array(new SharedArrayBuffer(8 * stampWords(1)));
  const [paused, other] = [new Stamps(memory), new Stamps(memory)];
  const slot = other.slotOfRow("row");
  let overtaking;
  paused.tick = () => {
    const tick = other.tick();
    overtaking ??= other.advance(slot);
    return tick;
  };
  const { previous, stamp } = paused.advance(slot);
  assert.deepEqual([previous, stamp > previous, other.read(slot)], [overtaking.stamp, true, stamp]);
});

test("stamps stay right, in fixed memory, when rows and tables outnumber them", async () => {
  const cache = new OrmCache({ entities: { a: { strategy: "transactional" } }, rowStamps: 1 });
  const session = cache.session();
  for (let i = 0; i < 4500; i++) cache.evictTables([`table ${i}`]);
  for (let i = 0; i < 100; i++) {
    const query = (value) => cache.session().query({ sql: "q", tables: [`late ${i}`] }, () => value);
    await query("old");
    await session.write([`late ${i}`], () => {});
    await session.update("a", i % 3, () => i, AS_ROW);
    assert.deepEqual([await query("new"), await cache.session().get("a", i % 3, neverLoads)], ["new", i]);
  }
});

// Deno does not stop a busy worker. The database tests kill an idle one on all runtimes.
test("workers killed at any instruction leave the cache right", {
  skip: runtime === "deno",
  timeout: 180_000,
}, async () => {
  const { startWorker } = workersWith("@concurrent-maps/orm-cache");
  const cache = new OrmCache({ entities: { a: {}, b: { strategy: "transactional" } } });
  const rows = sharedInts(2);
  async function check() {
    for (const [i, name] of ["a", "b", "a", "b"].entries()) {
      assert.equal(await cache.session().get(name, 0, () => rows[i % 2]), rows[i % 2]);
    }
  }
  for (let round = 0; round < 3; round++) {
    const flags = [createFlag(), createFlag()];
    const workers = flags.map((started) =>
      startWorker(
        async ({ cache, rows, started }) => {
          for (let n = 0; ; n++) {
            const [i, session] = [n % 2, cache.session()];
            await session.update("ab"[i], 0, () => Atomics.add(rows, i, 1) + 1, { row: (row) => row });
            const floor = Atomics.load(rows, i);
            assert.ok((await session.get("ab"[i], 0, () => Atomics.load(rows, i))) >= floor);
            if (n === 300) raise(started);
          }
        },
        { cache, rows, started },
      ),
    );
    await Promise.race([Promise.all(flags.map(whenRaised)), ...workers.map(({ result }) => result)]);
    await Promise.all(workers.map((worker) => worker.terminate()));
    await check();
    await withClock(async (skip) => {
      skip(60_001);
      for (let i = 0; i < 2; i++) await check();
      assert.deepEqual(
        [cache.contains("a", 0), cache.contains("b", 0), cache.stats().locks],
        [true, true, 0],
      );
    });
  }
});
