// The adapters on other major versions of their peers than the checkout has.

import assert from "node:assert/strict";
import { ConcurrentCache } from "@concurrent-maps/cache";
import { KeyvCacheStore } from "@concurrent-maps/cache/keyv";
import { connectRedis } from "@concurrent-maps/cache/redis";
import { cacheMiddleware } from "@concurrent-maps/http-cache/hono";
import { OrmCache } from "@concurrent-maps/orm-cache";
import { DrizzleCache } from "@concurrent-maps/orm-cache/drizzle";
import { Hono } from "hono";
import Keyv from "keyv";

const cache = new ConcurrentCache();
const [users, pages] = ["users", "pages"].map(
  (namespace) => new Keyv({ store: new KeyvCacheStore(cache), namespace }),
);
await users.setMany(["a", "b", "c"].map((key) => ({ key, value: key, ttl: 60_000 })));
await pages.set("a", "page");
assert.deepEqual(await users.hasMany(["a", "z"]), [true, false]);
assert.deepEqual(await users.deleteMany(["b", "z"]), [true, false]);
assert.deepEqual(await users.getMany(["a", "b"]), ["a", undefined]);
await users.clear();
assert.deepEqual([await users.get("a"), await pages.get("a"), cache.size], [undefined, "page", 1]);

let [runs, now] = [0, Date.now()];
const app = new Hono()
  .use(cacheMiddleware({ cache: new ConcurrentCache({ clock: () => now }), standard: true }))
  .get("/", (c) => c.text(`${++runs}`, 200, { "cache-control": "max-age=10, stale-while-revalidate=60" }));
const get = async () => (await app.request("/")).text();
assert.deepEqual([await get(), await get()], ["1", "1"]);
now += 20_000;
assert.equal(await get(), "1");
while ((await get()) !== "2") await new Promise((resolve) => setTimeout(resolve, 5));

assert.throws(() => new DrizzleCache(new OrmCache()), /needs drizzle-orm 0.44 or 0.45, and this is 1\./);
await assert.rejects(
  connectRedis(new ConcurrentCache({ broadcast: true }), { channel: "none", url: "redis://127.0.0.1:1" }),
  /needs version 5 or later of the redis package/,
);
console.log("ok");
