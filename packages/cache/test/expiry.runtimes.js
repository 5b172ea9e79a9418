import { ConcurrentCache } from "@concurrent-maps/cache";
import { assert, range, test } from "../../../test/harness/mod.js";
import { manualClock, sortedKeys, until } from "./support.js";

test("time to live, by default and by entry", () => {
  const clock = manualClock();
  const cache = new ConcurrentCache({ ttl: 100, clock });
  cache.set("number", 1).set("text", "x").set("long", 2, { ttl: 200 }).set("ever", 3, { ttl: Infinity });
  const values = () => ["number", "text", "long", "ever"].map((key) => cache.get(key));
  clock.time += 99;
  assert.deepEqual(values(), [1, "x", 2, 3]);
  clock.time += 1;
  assert.deepEqual(values(), [undefined, undefined, 2, 3]);
  clock.time += 100;
  assert.deepEqual(values(), [undefined, undefined, undefined, 3]);
  assert.deepEqual([cache.size, cache.stats().expirations], [1, 3]);
});

test("hits put off the time to idle, but not the time to live; has and peek do not", () => {
  const clock = manualClock();
  const cache = new ConcurrentCache({ tti: 100, clock }).set("hit", 1, { ttl: 250 }).set("looked", 2);
  clock.time += 90;
  assert.deepEqual([cache.get("hit"), cache.has("looked"), cache.peek("looked").value], [1, true, 2]);
  clock.time += 90;
  assert.deepEqual([cache.get("hit"), cache.get("looked")], [1, undefined]);
  clock.time += 70;
  assert.equal(cache.get("hit"), undefined);
});

test("cron expires an entry at the next match in the cache's timezone", () => {
  const clock = manualClock(Date.parse("2030-01-01T10:00:00Z"));
  const cache = new ConcurrentCache({ clock, timezone: "Asia/Tokyo" }).set("k", 1, { cron: "0 0 * * *" });
  clock.time = Date.parse("2030-01-01T15:00:00Z") - 1;
  assert.equal(cache.get("k"), 1);
  clock.time++;
  assert.equal(cache.get("k"), undefined);
  assert.equal(
    cache.set("k", 2, { cron: "0 0 * * *" }).peek("k").expires,
    Date.parse("2030-01-02T15:00:00Z"),
  );
});

test("maxAge and needsRefresh apply to one read", async () => {
  const clock = manualClock(0);
  const cache = new ConcurrentCache({ clock }).set("k", "old", { groups: ["g"] });
  clock.time = 50;
  assert.deepEqual([cache.get("k", { maxAge: 51 }), cache.get("k", { maxAge: 50 })], ["old", undefined]);
  const asked = [];
  assert.equal(await cache.fetch("k", assert.fail, { needsRefresh: () => false }), "old");
  assert.equal(
    await cache.fetch("k", () => "new", { needsRefresh: (entry) => asked.push(entry) > 0 }),
    "new",
  );
  assert.deepEqual(asked, [
    { key: "k", value: "old", created: 0, expires: Infinity, groups: ["g"], stale: false },
  ]);
});

test("a read leaves the clock alone unless something can expire", () => {
  let reads = 0;
  const cache = new ConcurrentCache({ clock: () => reads++ });
  cache.set("a", 1).set("b", {}, { groups: ["g"] });
  reads = 0;
  for (const key of ["a", "b", "c"]) assert.equal(cache.get(key) !== undefined, cache.has(key));
  cache.sweep();
  assert.equal(reads, 0);
});

test("staleFor keeps an expired entry that much longer", () => {
  const clock = manualClock();
  const cache = new ConcurrentCache({ ttl: 10, staleFor: 100, clock }).set("k", 1);
  clock.time += 109;
  cache.sweep();
  assert.deepEqual([cache.get("k"), cache.get("k", { allowStale: true })], [undefined, 1]);
  clock.time++;
  cache.sweep();
  assert.equal(cache.size, 0);
});

test("expired entries free their memory unread, by the timer", async () => {
  const clock = manualClock();
  const cache = new ConcurrentCache({ sweepInterval: 5, clock }).set("stays", 1);
  for (const i of range(2000)) cache.set(i, "x".repeat(2000), i % 2 ? { ttl: 1 } : { tti: 1 });
  const full = cache.stats().bytesUsed;
  clock.time++;
  await until(() => cache.size === 1);
  assert.deepEqual(sortedKeys(cache), ["stays"]);
  assert.ok(cache.stats().bytesUsed < full / 10);
});

test("and by writes, in a thread that never yields", () => {
  const clock = manualClock();
  const cache = new ConcurrentCache({ ttl: 10, clock });
  for (; clock.time < 1_030_000; clock.time++) cache.set(clock.time, 1);
  assert.ok(cache.size < 1000, `${cache.size} entries`);
});
