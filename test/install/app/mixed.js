// Passes objects between the packages, of which any may be bundled and any not.

import assert from "node:assert/strict";
import { reduceValues, WorkerPool } from "@concurrent-maps/bulk";
import { ConcurrentCache } from "@concurrent-maps/cache";
import { ConcurrentHashMap } from "@concurrent-maps/chm";
import { MapFullError } from "@concurrent-maps/core";
import { cacheFilter } from "@concurrent-maps/http-cache";
import { OrmCache } from "@concurrent-maps/orm-cache";
import { openShared } from "@concurrent-maps/shm";

const options = { maxBytes: 2 ** 22 };
const [map, cache, orm] = [
  await openShared(ConcurrentHashMap, "map", options),
  await openShared(ConcurrentCache, "cache", options),
  await openShared(OrmCache, "orm", { ...options, entities: { users: {} } }),
];
map
  .set("a", 1)
  .set("large", "x".repeat(2 ** 21))
  .set("large", 2);
assert.throws(() => map.set("too large", "x".repeat(2 ** 23)), MapFullError);

const pool = new WorkerPool({ size: 1 });
const sum = (a, b) => a + b;
assert.deepEqual(
  [await map.reduceValues(1, sum, { pool }), await reduceValues(map, 1, sum, { pool })],
  [3, 3],
);
await pool.close();

let runs = 0;
const handler = cacheFilter(() => new Response(`${++runs}`), { cache, time: 60_000 });
for (const _ of [1, 2]) assert.equal(await (await handler(new Request("http://shop.test/"))).text(), "1");
for (const name of ["Ada", "Bob"]) assert.equal(await orm.session().get("users", 1, () => name), "Ada");

cache.detach();
assert.equal((await openShared(ConcurrentCache, "cache", options)).size, 0);
console.log("ok");
