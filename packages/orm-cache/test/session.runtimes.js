import { Buffer } from "node:buffer";
import { inspect } from "node:util";
import { OrmCache } from "@concurrent-maps/orm-cache";
import { assert, range, test } from "../../../test/harness/mod.js";
import { gate, neverLoads, plainly, withClock } from "./support/control.js";

const nothing = () => {};
const blog = () =>
  new OrmCache({
    regions: { small: { maxEntries: 2, ttl: 100 }, tiny: { maxBytes: 1024 } },
    entities: {
      users: {},
      byEmail: { tables: ["users"] },
      posts: {},
      tags: { region: "small", strategy: "read-only" },
      files: { region: "tiny", strategy: "transactional" },
    },
    collections: { "users.posts": { tables: ["posts"] } },
  });
const get = (cache, name, id, value, options) => cache.session().get(name, id, () => value, options);

test("the first level gives one object, and the second gives copies", async () => {
  const cache = blog();
  const session = cache.session();
  const row = { born: new Date(0) };
  const both = await Promise.all([session.get("users", 1, () => row), session.get("users", 1, neverLoads)]);
  assert.ok(both.every((found) => found === row));
  row.born = "changed";
  assert.deepEqual(await cache.session().get("users", 1, neverLoads), { born: new Date(0) });
  session.evict("users", 1);
  assert.notEqual(await session.get("users", 1, neverLoads), row);
  const { hits, misses, puts, firstLevelHits, size, regions } = cache.stats();
  assert.deepEqual([hits, misses, puts, firstLevelHits, size, regions.default.hits], [2, 1, 1, 1, 1, 2]);
});

test("a session sees its own write, even past a load that was under way", async () => {
  const session = blog().session();
  const answer = gate();
  const slow = session.get("users", 1, () => answer);
  await session.update("users", 1, nothing);
  answer.open("old");
  await slow;
  assert.equal(await session.get("users", 1, () => "new"), "new");
  await session.write(["users"], nothing);
  assert.equal(await session.get("users", 1, () => "newer"), "newer");
});

test("an absent row and a failed load are not kept, but an empty result is", async () => {
  const session = blog().session();
  for (const none of [undefined, null]) assert.equal(await session.get("users", 1, () => none), none);
  await assert.rejects(session.get("users", 1, neverLoads));
  assert.equal(await session.get("users", 1, () => 0), 0);
  await session.query({ sql: "q", tables: ["users"] }, () => null);
  assert.equal(await session.query({ sql: "q", tables: ["users"] }, neverLoads), null);
});

test("each mode reads and stores as it says, and all invalidate", async () => {
  // What a read returns and what is then cached, for a cached row and for another.
  const modes = {
    normal: ["old", "old", "new"],
    get: ["old", "old", "none"],
    put: ["new", "old", "new"],
    refresh: ["new", "new", "new"],
    ignore: ["new", "old", "none"],
  };
  const cache = blog();
  for (const [mode, expected] of Object.entries(modes)) {
    cache.evictAll();
    await get(cache, "users", 1, "old");
    const session = cache.session({ mode });
    const [found] = await Promise.all([1, 2].map((id) => session.get("users", id, () => "new")));
    assert.deepEqual(
      [found, await get(cache, "users", 1, "none"), await get(cache, "users", 2, "none")],
      expected,
    );
    assert.equal(await session.get("users", 1, () => undefined, { mode: "refresh" }), undefined);
    await session.delete("users", 2, nothing);
    assert.deepEqual([cache.contains("users", 1), cache.contains("users", 2)], [false, false]);
  }
});

test("entities opt in or out", async () => {
  for (const selection of ["opt-in", "opt-out"]) {
    const cache = new OrmCache({
      selection,
      entities: { yes: { cache: true }, no: { cache: false }, unsaid: {} },
    });
    for (const name of ["yes", "no", "unsaid"]) await get(cache, name, 1, "row");
    const cached = ["yes", "no", "unsaid"].map((name) => cache.contains(name, 1));
    assert.deepEqual(cached, [true, false, selection === "opt-out"]);
    const query = (value) => cache.session().query({ sql: "q", tables: ["no"] }, () => value);
    await query("old");
    await cache.session().update("no", 1, nothing);
    assert.equal(await query("new"), "new");
  }
});

test("regions have their own bounds and expiry", () =>
  withClock(async (skip) => {
    const cache = blog();
    for (const id of range(10)) for (const name of ["tags", "users"]) await get(cache, name, id, "row");
    assert.equal((await get(cache, "files", 1, "x".repeat(2000))).length, 2000);
    const { regions } = cache.stats();
    assert.deepEqual([regions.small.size, regions.small.evictions, regions.default.size], [2, 8, 10]);
    assert.deepEqual([regions.tiny.size, regions.tiny.rejectedPuts], [0, 1]);
    const query = (value) => cache.session().query({ sql: "q", tables: ["a"], ttl: 50 }, () => value);
    await query("old");
    skip(100);
    assert.ok(range(10).every((id) => !cache.contains("tags", id) && cache.contains("users", id)));
    assert.equal(await query("new"), "new");
  }));

test("a write invalidates the collections it names, or else all over its table", async () => {
  const cache = blog();
  async function cachedAfter(options) {
    for (const owner of [1, 2]) await cache.session().collection("users.posts", owner, () => [owner]);
    await cache.session().insert("posts", undefined, nothing, options);
    return [1, 2].filter((owner) => cache.contains("users.posts", owner));
  }
  assert.deepEqual(await cachedAfter({ collections: { "users.posts": [] } }), [1, 2]);
  assert.deepEqual(await cachedAfter({ collections: { "users.posts": [1] } }), [2]);
  assert.deepEqual(await cachedAfter(), []);
});

test("each eviction and write takes what it names, and beats a load under way", async () => {
  const cache = blog();
  const rows = [
    ["users", 1],
    ["users", 2],
    ["byEmail", "a"],
    ["posts", 1],
    ["files", 1],
  ];
  const cases = [
    [() => cache.evict("users", "1"), "01111"],
    [() => cache.evictEntity("users"), "00111"],
    [() => cache.evictTables(["users"]), "00011"],
    [() => cache.evictRegion("default"), "00001"],
    [() => cache.evictAll(), "00000"],
    [() => cache.session().update("users", 1n, nothing), "01011"],
    [() => cache.session().write(["posts"], nothing), "11101"],
  ];
  for (const [evict, expected] of cases) {
    for (const isSlow of [false, true]) {
      cache.evictAll();
      const answer = gate();
      const loads = Promise.all(rows.map(([name, id]) => get(cache, name, id, isSlow ? answer : "row")));
      if (!isSlow) await loads;
      await evict();
      answer.open("row");
      await loads;
      assert.equal(rows.map((row) => Number(cache.contains(...row))).join(""), expected, String(evict));
    }
  }
});

test("a read-only entity refuses updates before they run", async () => {
  const cache = blog();
  await get(cache, "tags", 1, "row");
  await assert.rejects(cache.session().update("tags", 1, neverLoads), /"tags" is read-only/);
  assert.equal(await cache.session().insert("tags", 2, () => "done"), "done");
  await cache.session().delete("tags", 1, nothing);
  assert.equal(cache.contains("tags", 1), false);
});

test("a commit caches the row as it was written, unless it was then overwritten", async () => {
  const cache = blog();
  const session = cache.session();
  const write = (id, value) => session.update("files", id, () => value, { row: (row) => row });
  await session.transaction(plainly, async () => {
    (await write(1, { size: 1 })).size = 2;
    await write(2, "deleted");
    await session.delete("files", 2, nothing);
    await write(3, { unstorable: nothing });
  });
  assert.deepEqual(await cache.session().get("files", 1, neverLoads), { size: 1 });
  assert.equal(cache.stats().size, 1);
  await session.transaction(plainly, () => write(4, "row").then(() => session.write(["files"], nothing)));
  assert.equal(cache.contains("files", 4), false);
});

test("different parameters and ids never share an entry", async () => {
  const cache = blog();
  const long = "x".repeat(100_000);
  const params = [1, "1", 1n, [1], null, undefined, NaN, 0, -0, new Date(1), Uint8Array.of(1), { a: 1 }];
  params.push(["number", "1"], `${long}a`, `${long}b`, `${long}\ud800`, `${long}\ud801`);
  const ids = ["a,b", ["a", "b"], '"a","b"', `${long}a`, `${long}b`];
  for (const isCached of [false, true]) {
    const session = cache.session();
    for (const [i, param] of params.entries()) {
      const query = { sql: "q", params: [param], tables: ["users"] };
      assert.equal(await session.query(query, isCached ? neverLoads : () => i), i);
    }
    for (const [i, id] of ids.entries())
      assert.equal(await session.get("users", id, isCached ? neverLoads : () => i), i);
  }
});

test("a hit equals a miss, by a load, a query or a commit", async () => {
  const hidden = Object.defineProperty({ name: "Ada" }, 0, { value: Buffer.from("Ada") });
  const bare = Object.assign(Object.create(null), { id: 1 });
  const salt = Buffer.from("hi");
  const values = [
    salt,
    { salt, again: salt, bytes: Uint8Array.of(1) },
    new Map([[1, [salt]]]),
    hidden,
    bare,
    Object.freeze([1]),
  ];
  const shown = (value) => [inspect(value, { depth: null, sorted: true }), value[0], Object.isFrozen(value)];
  const cache = new OrmCache({ entities: { rows: { strategy: "transactional" } } });
  for (const [id, value] of values.entries()) {
    const query = { sql: "q", params: [id], tables: ["other"] };
    await cache.session().get("rows", id, () => value);
    await cache.session().query(query, () => value);
    await cache.session().update("rows", `written ${id}`, () => value, { row: (row) => row });
    const session = cache.session();
    const reads = [session.get("rows", id, neverLoads), session.get("rows", `written ${id}`, neverLoads)];
    for (const hit of await Promise.all([...reads, session.query(query, neverLoads)])) {
      assert.deepEqual([hit, shown(hit)], [value, shown(value)]);
    }
  }
});

test("what a copy would alter is returned, and not cached", async () => {
  class Money {}
  class Rows extends Array {}
  class Day extends Date {}
  const getter = Object.defineProperty({}, "total", { get: () => 1, enumerable: true });
  const noted = Object.assign(new Date(0), { zone: "UTC" });
  const cache = blog();
  for (const part of [
    new Money(),
    new Rows(),
    new Day(0),
    noted,
    getter,
    { [Symbol("id")]: 1 },
    new Set([new Money()]),
  ]) {
    await get(cache, "users", 1, "older");
    assert.equal((await get(cache, "users", 1, { part }, { mode: "refresh" })).part, part);
    await cache.session().update("files", 1, () => ({ part }), { row: (row) => row });
    assert.deepEqual([cache.contains("users", 1), cache.contains("files", 1)], [false, false]);
  }
});

test("a session contains what it has loaded, until it is written or evicted", async () => {
  const cache = blog();
  const session = cache.session();
  const answer = gate();
  const loading = session.get("users", 1, () => answer);
  assert.equal(session.contains("users", 1), false);
  answer.open("row");
  await Promise.all([
    loading,
    session.get("users", 2, nothing),
    session.collection("users.posts", 1, () => []),
  ]);
  const held = () => [
    session.contains("users", "1"),
    session.contains("users", 2),
    session.contains("users.posts", 1),
  ];
  assert.deepEqual([...held(), cache.session().contains("users", 1)], [true, false, true, false]);
  await session.update("users", 1, nothing);
  session.evict("users.posts", 1);
  assert.deepEqual(held(), [false, false, false]);
  assert.throws(() => session.contains("user", 1), /Unknown entity or collection "user"/);
});

test("keys lists what a region would serve", async () => {
  const cache = blog();
  const long = "x".repeat(2000);
  const listed = (region) =>
    cache
      .keys(region)
      .map(({ key, ...rest }) => JSON.stringify(rest))
      .sort();
  for (const id of [1, ["a", 2], long]) await get(cache, "users", id, "row");
  await get(cache, "posts", 1, "row");
  for (const sql of ["q", long]) await cache.session().query({ sql, tables: ["users"] }, () => "rows");
  await cache.session().write(["posts"], nothing);
  const before = cache.stats();
  assert.deepEqual(listed("default"), [
    '{"type":"row","name":"users","id":"1"}',
    '{"type":"row","name":"users","id":["a","2"]}',
    '{"type":"row","name":"users"}',
  ]);
  assert.deepEqual(listed("queries"), [
    '{"type":"query","sql":"q"}',
    `{"type":"query","sql":"${long.slice(0, 256)}"}`,
  ]);
  assert.deepEqual(cache.stats(), before);
  assert.throws(() => cache.keys("nope"), /Unknown region "nope"/);
});

test("bad input is named, and runs no statement", async () => {
  const options = [
    [null, /must be an object, not null/],
    [{ entity: {} }, /Unknown option "entity"/],
    [{ strategy: "rw" }, /strategy must be one of/],
    [{ lockTimeout: Infinity }, /lockTimeout must be more than 0 and at most/],
    [{ regions: { r: { broadcast: true } } }, /Unknown option "broadcast" of region "r"/],
    [{ regions: { r: { ttl: -1 } } }, /ttl must be/],
    [{ entities: { a: { region: "r" } } }, /Unknown region "r"/],
    [{ collections: { c: {} } }, /tables of "c"/],
    [{ entities: { a: {} }, collections: { a: { tables: ["a"] } } }, /names both/],
  ];
  for (const [given, cause] of options) assert.throws(() => new OrmCache(given), cause);
  const cache = blog();
  assert.throws(() => OrmCache.attach(JSON.parse('{"kind":"OrmCache","layout":1}')), /does not survive JSON/);
  assert.throws(() => cache.session({ mode: "off" }), /mode must be one of/);
  const session = cache.session();
  const calls = [
    [() => session.get("user", 1, neverLoads), /Unknown entity "user"/],
    [() => session.get("users", 1), /load must be a function/],
    [() => session.get("users", 1, () => ({ save: nothing })), /Cannot store.*save/],
    [() => session.update("users", undefined, neverLoads), /An id must be/],
    [() => session.update("users", 1, neverLoads, { collections: { nope: [] } }), /Unknown collection/],
    [() => session.write("users", neverLoads), /array of one or more table names/],
    [() => session.query({ sql: "q", tables: [] }, neverLoads), /one or more table names/],
    [() => session.query({ sql: "q", tables: ["a"], params: [new Map()] }, neverLoads), /instance of Map/],
  ];
  for (const [call, cause] of calls) await assert.rejects(call, cause);
  assert.equal(cache.stats().locks, 0);
});
