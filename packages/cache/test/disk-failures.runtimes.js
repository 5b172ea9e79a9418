import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { ConcurrentCache } from "@concurrent-maps/cache";
import { LmdbStore } from "@concurrent-maps/cache/lmdb";
import { assert, commandFor, range, run, runtime, test } from "../../../test/harness/mod.js";
import { INVALIDATIONS, inFolder } from "./support.js";

/** While `isFull`, a transaction that changes something fails at its commit, as on a full disk. */
class FillableStore extends LmdbStore {
  isFull = false;
  #hasChanged = false;

  constructor(folder) {
    super(folder, { fsync: false });
    for (const name of ["put", "amend", "delete", "flushAll", "clear"]) {
      this[name] = (...args) => {
        const result = super[name](...args);
        this.#hasChanged ||= result !== false;
        return result;
      };
    }
  }

  transaction(work) {
    return super.transaction(() => {
      this.#hasChanged = false;
      const result = work();
      if (this.isFull && this.#hasChanged) throw new Error("No space left on device");
      return result;
    });
  }
}

/** Runs a fixture in a process whose files cannot grow beyond so many blocks. */
function runLimited(blocks, fixture, ...args) {
  const script = fileURLToPath(new URL(`fixtures/${fixture}.js`, import.meta.url));
  const command = commandFor(runtime, [script, ...args]).flat();
  return run(["sh", ["-c", `trap "" XFSZ; ulimit -f ${blocks}; exec "$@"`, "sh", ...command]]);
}

function withCache(storeMode, work) {
  return inFolder(async (folder) => {
    const store = new FillableStore(folder);
    const cache = new ConcurrentCache({ store, storeMode, maxEntries: 1 }).on("error", () => {});
    cache
      .set("k", "old", { groups: ["g"] })
      .set("other", 1)
      .set("evicts", 1);
    store.isFull = true;
    try {
      await work(cache, store);
    } finally {
      cache.detach();
      await store.close();
    }
  });
}

for (const storeMode of ["write-through", "overflow", "disk-only"]) {
  test(`${storeMode}: an invalidation that the store fails to take holds, and is made good`, async () => {
    for (const [name, invalidate] of Object.entries(INVALIDATIONS)) {
      await withCache(storeMode, (cache, store) => {
        assert.throws(() => invalidate(cache), /No space/);
        // A set of a key that the disk has takes effect at the commit, so a failed one changes nothing.
        const left = name === "set" ? "old" : undefined;
        const other = name === "clear" || name === "flushAll" ? undefined : 1;
        assert.deepEqual([cache.get("k"), cache.get("other")], [left, other], name);
        assert.equal([...cache.keys()].includes("k"), left !== undefined || name.startsWith("flush"), name);

        store.isFull = false;
        cache.set("later", 1, { groups: ["g"] }).set("evicts", 2);
        const restarted = new ConcurrentCache({ store, storeMode });
        assert.deepEqual(
          ["k", "other", "later"].map((key) => restarted.has(key)),
          [!!left, !!other, true],
          name,
        );
        restarted.detach();
      });
    }
  });

  test(`${storeMode}: a load that the store fails to take serves its waiters, and hides the older value`, () =>
    withCache(storeMode, async (cache) => {
      let loads = 0;
      const fetches = range(5, () => cache.fetch("k", async () => `new ${++loads}`, { maxAge: 0 }));
      assert.deepEqual(await Promise.all(fetches), Array(5).fill("new 1"));
      assert.equal(await cache.fetch("evicts k", () => 1), 1);
      assert.equal(cache.get("k", { allowStale: true }), undefined);
    }));
}

test("too many failed deletes become one clear", () =>
  withCache("disk-only", (cache, store) => {
    const keys = range(30, (i) => `${i}`.repeat(1000));
    store.isFull = false;
    for (const key of keys) cache.set(key, 1);
    store.isFull = true;
    for (const key of keys) assert.throws(() => cache.delete(key), /No space/);
    assert.deepEqual([...cache.keys()], []);
    store.isFull = false;
    cache.sweep();
    assert.equal(store.size, 0);
  }));

test(
  "when LMDB's file cannot grow, fetch returns what it loaded, in every thread",
  { skip: process.platform === "win32" },
  () =>
    inFolder(async (folder) => {
      const { status, stdout, stderr } = await runLimited(1024, "full-disk", folder);
      assert.deepEqual([status, stdout], [0, "checked\n"], stderr);
    }),
);

test("a folder with no room for a store is refused", { skip: process.platform === "win32" }, () =>
  inFolder(async (folder) => {
    const { stdout } = await runLimited(32, "hold-store", folder, "0");
    assert.match(stdout, /A store cannot be set up in .*(EFBIG|too large)/i);
    assert.deepEqual(readdirSync(folder), []);
  }),
);

test("the names of flushed groups take bounded room, in memory and on disk", () =>
  withCache("write-through", (cache, store) => {
    store.isFull = false;
    const { bytesUsed } = cache.stats();
    const name = (i) => `${"g".repeat(4000)}${i}`;
    cache.set("k", 1, { groups: [name("kept")] }).set("flushed", 1, { groups: [name(0)] });
    for (const i of range(1000)) cache.flushGroup(name(i));
    assert.ok(cache.stats().bytesUsed - bytesUsed < 500_000);
    assert.ok(statSync(join(store.id, "data.mdb")).size < 500_000);
    assert.deepEqual([cache.has("k"), cache.has("flushed")], [true, false]);
  }));
