import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { ConcurrentCache } from "@concurrent-maps/cache";
import { LmdbStore } from "@concurrent-maps/cache/lmdb";
import { open } from "lmdb";
import { assert, range, test } from "../../../test/harness/mod.js";
import {
  checkBeatsLoad,
  INVALIDATIONS,
  inFolder,
  manualClock,
  SAMPLES,
  sortedKeys,
  until,
} from "./support.js";

/** Opens a cache on a folder for the length of `work`, as one run of a program would. */
async function session(folder, { disk, ...options }, work) {
  const store = new LmdbStore(folder, { fsync: false, ...disk });
  try {
    await work(new ConcurrentCache({ store, ...options }));
  } finally {
    await store.close();
  }
}

const withCache = (options, work) => inFolder((folder) => session(folder, options, work));

for (const storeMode of ["write-through", "overflow", "disk-only"]) {
  test(`${storeMode}: holds more than memory does`, () =>
    withCache({ storeMode, maxEntries: 2, maxBytes: 2000 }, (cache) => {
      for (const [key, value] of SAMPLES) cache.set(key, value, { groups: ["g"] });
      const { size, memoryEntries } = cache.stats();
      assert.deepEqual([size, memoryEntries], [SAMPLES.length, storeMode === "disk-only" ? 0 : 2]);
      assert.deepEqual([[...cache.keys()].length, cache.groupKeys("g").length], [size, size]);
      for (const [key, value] of SAMPLES) assert.deepEqual(cache.get(key), value);
      for (const [key] of SAMPLES) assert.deepEqual([cache.delete(key), cache.get(key)], [true, undefined]);
      assert.equal(cache.size, 0);
    }));

  test(`${storeMode}: an invalidation beats a load, on disk too`, async () => {
    for (const name of Object.keys(INVALIDATIONS)) {
      await withCache({ storeMode, maxEntries: 1 }, async (cache) => {
        await checkBeatsLoad(cache, name);
        cache.set("evicts k", 1);
        assert.equal(cache.get("k"), name === "set" ? "newer" : undefined, name);
      });
    }
  });

  test(`${storeMode}: hits put off the time to idle, and expired entries leave the disk unread`, () => {
    const clock = manualClock();
    return withCache({ storeMode, maxEntries: 1, clock, sweepInterval: 5 }, async (cache) => {
      cache.set("idle", 1, { tti: 100 }).set("short", 2, { ttl: 100 }).set("stays", 3);
      for (const _ of range(3)) {
        clock.time += 60;
        cache.sweep();
        assert.equal(cache.get("idle"), 1);
      }
      assert.deepEqual(sortedKeys(cache), ["idle", "stays"]);
      clock.time += 100;
      await until(() => cache.size === 1);
    });
  });
}

test("overflow writes only what is evicted, and brings back what is hit", () =>
  inFolder(async (folder) => {
    await session(folder, { storeMode: "overflow", maxEntries: 1 }, async (cache) => {
      cache.set("a", "old").set("b", 1).set("a", "new");
    });
    await session(folder, { storeMode: "overflow" }, async (cache) => {
      assert.deepEqual([sortedKeys(cache), cache.get("b")], [["b"], 1]);
      await until(() => cache.stats().memoryEntries === 1);
    });
  }));

test("a bounded store drops its oldest entries, and refuses one that can never fit", async () => {
  await withCache({ storeMode: "disk-only", disk: { maxEntries: 3 } }, (cache) => {
    for (const key of "abcad") cache.set(key, 1);
    assert.deepEqual(sortedKeys(cache), ["a", "c", "d"]);
  });
  await withCache({ maxEntries: 1, disk: { maxBytes: 250 } }, (cache) => {
    for (const key of "abc") cache.set(key, key.repeat(100));
    assert.throws(() => cache.set("b", "x".repeat(250)), /larger than the whole store/);
    assert.deepEqual([sortedKeys(cache), cache.get("b")], [["b", "c"], "b".repeat(100)]);
  });
});

/** What fixtures/write-store.js leaves, now and in every earlier format. */
function checkWritten(folder) {
  const clock = manualClock(1000);
  return session(folder, { clock }, (cache) => {
    assert.equal(cache.size, SAMPLES.length + 7);
    for (const [key, value] of SAMPLES) assert.deepEqual(cache.get(key), value);
    for (const key of ["flushAll", "flushGroup", "flushEntry"]) {
      assert.deepEqual([cache.get(key), cache.get(key, { allowStale: true })], [undefined, key]);
    }
    assert.deepEqual([cache.peek("deleted"), cache.groupKeys("kept ✓")], [undefined, ["grouped"]]);
    assert.deepEqual(
      ["ttl", "tti", "cron"].map((key) => cache.peek(key).expires),
      [1500, 1700, 60_000],
    );
    clock.time = 1700;
    cache.sweep();
    assert.equal(cache.size, SAMPLES.length + 5);
    cache.flushGroup("kept ✓");
    assert.equal(cache.has("grouped"), false);
  });
}

test("entries, expiry and flushes survive a restart", () =>
  inFolder(async (folder) => {
    await (await import("./fixtures/write-store.js")).writeStore(folder);
    await checkWritten(folder);
    await session(folder, {}, (cache) => cache.clear());
    await session(folder, {}, (cache) => assert.deepEqual([cache.size, sortedKeys(cache)], [0, []]));
  }));

test("a store of format 1 opens whole", () =>
  inFolder((folder) => {
    const fixture = readFileSync(new URL("fixtures/store-v1.mdb.gz", import.meta.url));
    writeFileSync(join(folder, "data.mdb"), gunzipSync(fixture));
    return checkWritten(folder);
  }));

test("a later format, a foreign database and other codecs are refused", async () => {
  const cases = [
    [[0], '{"format":"concurrent-maps/cache","version":2}', /format version 2/],
    [[0], '{"format":"concurrent-maps/cache","version":1,"valueCodec":"json"}', /valueCodec json/],
    [[65], "somebody else's", /not a cache's/],
  ];
  for (const [key, value, message] of cases) {
    await inFolder(async (folder) => {
      const database = open({ path: folder, encoding: "string", keyEncoding: "binary", noSync: true });
      database.putSync(Uint8Array.from(key), value);
      await database.close();
      await assert.rejects(session(folder, {}, assert.fail), message);
    });
  }
  await withCache({}, (cache) =>
    assert.throws(() => ConcurrentCache.attach(cache.handle), /no store was given/),
  );
});
