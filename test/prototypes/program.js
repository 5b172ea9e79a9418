// Changes Object.prototype as the argument says, and then uses every package.

import assert from "node:assert/strict";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { reduceValues, WorkerPool } from "@concurrent-maps/bulk";
import { ConcurrentCache } from "@concurrent-maps/cache";
import { KeyvCacheStore } from "@concurrent-maps/cache/keyv";
import { ConcurrentHashMap } from "@concurrent-maps/chm";
import { cacheFilter } from "@concurrent-maps/http-cache";
import { NonBlockingHashMapLong } from "@concurrent-maps/nbhm-long";
import { OrmCache } from "@concurrent-maps/orm-cache";
import { ConcurrentReaderHashMap } from "@concurrent-maps/reader-map";
import { openShared } from "@concurrent-maps/shm";

/** Names of options, but none that the runtimes' own calls take. */
const OPTIONS =
  `maxBytes maxEntries loadFactor initialCapacity lockTimeout keyCodec valueCodec localCacheSize ttl tti cron
  weight groups maxAge needsRefresh allowStale staleWhileRevalidate staleIfError store clock broadcast broadcastSets
  ifUnsupported pool onProgress codecs time standard session cacheable gzip maxWait regions entities collections strategy
  region tables row rowStamps selection`.split(/\s+/);

const folder = mkdtempSync(join(tmpdir(), "prototypes-"));
process.env.CONCURRENT_MAPS_DIR = folder;
const request = new Request("http://shop.test/");
const text = '{"valueOf":3,"toString":"t","constructor":{"hasOwnProperty":[1]},"accessor":4,"describe":5}';

if (process.argv[2] === "frozen") Object.freeze(Object.prototype);
else {
  for (const name of [...OPTIONS, "describe"]) Object.prototype[name] = () => name;
  Object.defineProperty(Object.prototype, "accessor", { get: () => "inherited", set() {} });
}

const shared = await openShared(ConcurrentHashMap, "map", { maxBytes: 2 ** 22 });
const classes = [ConcurrentHashMap, NonBlockingHashMapLong, ConcurrentReaderHashMap, ConcurrentCache];
for (const map of [shared, ...classes.map((Class) => new Class({}))]) {
  // Often enough for the record to get a shape, and the shape its compiled code.
  for (let key = 0; key < 500; key++)
    assert.equal(JSON.stringify(map.set(key, JSON.parse(text)).get(key)), text);
  assert.equal(JSON.stringify(map.constructor.restore(map.snapshot(), {}).get(0)), text);
  map.set(-1, new Map([[1n, JSON.parse(text)]]));
  assert.equal(JSON.stringify(map.get(-1).get(1n)), text);
}
assert.equal(ConcurrentReaderHashMap.attach(new ConcurrentReaderHashMap([[1, 2]]).handle, {}).get(1), 2);
shared.detach();

const cache = new ConcurrentCache();
assert.deepEqual([cache.increment("n"), cache.get("n", {}), await cache.fetch("f", () => 2)], [1, 1, 2]);
let now = 0;
const timed = new ConcurrentCache({ clock: () => now, ttl: 10, staleWhileRevalidate: 100 }).set("k", "old");
now = 20;
assert.equal(await timed.fetch("k", (_, { setOptions }) => setOptions({ ttl: 50 }) ?? "new"), "old");
await new Promise((resolve) => setTimeout(resolve));
assert.deepEqual([timed.get("k"), timed.peek("k").expires], ["new", 70]);
assert.equal(await new KeyvCacheStore(cache).set("k", "v"), true);

const pool = new WorkerPool({});
const numbers = new ConcurrentHashMap([
  [1, 1],
  [2, 2],
]);
const sum = (a, b, { valueOf: extra }) => a + b + extra;
assert.equal(await reduceValues(numbers, 1, sum, { pool, context: JSON.parse(text) }), 6);
assert.equal(await reduceValues(numbers, Infinity, (a, b) => a + b, {}), 3);
await pool.close();

let runs = 0;
const handler = cacheFilter(() => new Response(`${++runs}`), { cache });
for (const _ of [1, 2]) assert.equal(await (await handler(request)).text(), "1");

const orm = new OrmCache({ entities: { users: {} } });
const query = { sql: "select 1", tables: ["users"] };
for (const row of [text, "{}"]) {
  assert.equal(JSON.stringify(await orm.session().get("users", 1, () => JSON.parse(row))), text);
  assert.equal(JSON.stringify(await orm.session().query(query, () => JSON.parse(row))), text);
}
await orm.session().update("users", 1, () => {});
await orm.session().delete("users", 1, () => {});
assert.equal(await orm.session().get("users", 1, () => "new"), "new");

rmSync(folder, { recursive: true });
console.log("ok");
