// Processes with a cache each, as on two machines, on one SQLite file and one redis-server.

import { setTimeout as sleep } from "node:timers/promises";
import { ConcurrentCache } from "@concurrent-maps/cache";
import { connectRedis as connectCache } from "@concurrent-maps/cache/redis";
import { OrmCache } from "@concurrent-maps/orm-cache";
import { connectRedis } from "@concurrent-maps/orm-cache/redis";
import { createClient } from "redis";
import { expect, test } from "vitest";
import { isolateTests, until } from "../../shm/test/support.js";
import { STRATEGIES, WAYS } from "./support/node.js";
import { onNewDatabase } from "./support/nodes.js";
import { freePort, startRedis, startRelay } from "./support/redis.js";

const LONG = { timeout: 120_000 };
const channel = "orm";

isolateTests();

/** Two linked machines. `from.flush(to)` resolves once all that `from` has queued has been applied at `to`. */
async function twoMachines([first, second], { options, otherOptions, timeout = 60_000 } = {}) {
  const [port, start] = [await startRedis(), await onNewDatabase({ broadcast: true, ...options })];
  let marks = 0;
  async function machine(runtime, name, options) {
    const [peer, relay] = await Promise.all([start(runtime, { name, options }), startRelay(port)]);
    await peer.run(
      async (options) => {
        own.errors = [];
        // Unbundled, as the cache of support/node.js is.
        const { connectRedis } = await load("../../../orm-cache/build/redis.js");
        own.link = await connectRedis(own.node.orm, {
          ...options,
          onError: (error) => own.errors.push(error.message),
        });
      },
      { url: relay.url, channel, timeout },
    );
    async function flush(to) {
      const mark = { sql: "mark", tables: [`mark ${marks++}`] };
      const isCached = () =>
        to.run(
          async (mark) => (await own.node.orm.session().query({ ...mark, mode: "get" }, () => 0)) === 1,
          mark,
        );
      // Twice, since an earlier message may have invalidated everything, the mark too.
      for (let round = 0; round < 2; round++) {
        await to.run((mark) => own.node.orm.session().query(mark, () => 1), mark);
        await peer.run((mark) => own.node.orm.evictTables(mark.tables), mark);
        await until(async () => !(await isCached()));
      }
    }
    return Object.assign(peer, { relay, flush });
  }
  const [a, b] = await Promise.all([machine(first, "a"), machine(second, "b", otherOptions)]);
  await a.flush(b);
  await b.flush(a);
  return { a, b, start, url: `redis://127.0.0.1:${port}` };
}

const reads = (peer, way, version) => until(async () => (await peer.call("read", way)) === version);
const caches = (peer, way) => until(async () => (await peer.call("look", way))[1] === "hit");

test("writes, evictions and new triggers reach the other machine, and spare the rest", LONG, async () => {
  const { a, b, start } = await twoMachines(["bun", "deno"]);
  // It has no link of its own.
  const sibling = await start("node", { name: "a" });
  for (const way of WAYS) {
    for (const [i, writer] of [a, sibling].entries()) {
      for (const each of WAYS) for (const id of [1, 2]) await b.call("read", each, id);
      await writer.call("write", way);
      await a.flush(b);
      expect(await b.call("look", way)).toEqual([i + 1, "miss"]);
      for (const other of STRATEGIES) expect(await b.call("look", other, 2)).toEqual([0, "hit"]);
    }
    await b.call("write", way, { rollsBack: true });
    await b.flush(a);
    expect(await a.call("read", way)).toBe(2);
  }
  await a.call("write", "transactional");
  await a.flush(b);
  await b.flush(a);
  expect(await a.call("look", "transactional"), "nothing echoes").toEqual([3, "hit"]);

  const entity = "read-write";
  for (const call of [
    ["evict", entity, 1],
    ["evictEntity", entity],
    ["evictTables", [entity]],
    ["evictRegion", "default"],
    ["evictAll"],
  ]) {
    await caches(b, entity);
    await a.run(([method, ...args]) => own.node.orm[method](...args), call);
    await a.flush(b);
    expect(await b.call("look", entity), call[0]).toEqual([2, "miss"]);
  }
  await b.flush(a);

  // A write that has yet to hear of a trigger names too few tables.
  await b.call("read", "drizzle");
  b.relay.hold();
  await a.run(async () => {
    await own.node.db.run(
      `create trigger bump after update on drizzle begin update "read-write" set version = 50; end`,
    );
  });
  await caches(a, entity);
  await b.call("write", "drizzle");
  expect(await a.call("look", entity)).toEqual([2, "hit"]);
  b.relay.mend();
  await reads(a, entity, 50);

  for (const peer of [a, b]) {
    await expect(peer.run(() => own.node.orm.detach())).rejects.toThrow(/Close the cache's Redis link/);
    expect(await peer.run(() => own.link.close().then(() => own.errors))).toEqual([]);
    expect([await peer.call("read", entity), await peer.call("look", entity)]).toEqual([50, [50, "miss"]]);
    expect(await peer.end()).toBe(0);
  }
});

test("an old row lasts until the message arrives, and no race stores it for longer", LONG, async () => {
  const { a, b } = await twoMachines(["node", "bun"]);
  for (const way of STRATEGIES) {
    await caches(b, way);
    b.relay.hold();
    await a.call("write", way);
    expect(await b.call("look", way)).toEqual([0, "hit"]);
    b.relay.mend();
    await a.flush(b);

    // A load that selected before the commit, and ends after the message.
    await b.run((way) => {
      own.late = own.node.read(way, 1, () => new Promise((resolve) => (own.resume = resolve)));
    }, way);
    await a.call("write", way);
    await a.flush(b);
    expect(await b.run(() => own.resume() ?? own.late)).toBe(1);
    expect(await b.call("look", way)).toEqual([2, "miss"]);

    // Both write before either hears, so under "transactional" each caches a row of its own.
    b.relay.hold();
    await b.call("write", way);
    await a.call("write", way);
    b.relay.mend();
    await a.flush(b);
    await b.flush(a);
    expect([await a.call("read", way), await b.call("read", way)]).toEqual([4, 4]);
  }
});

test(
  "a machine that has lost Redis serves nothing, and what it wrote meanwhile is sent later",
  LONG,
  async () => {
    const { a, b } = await twoMachines(["node", "node"]);
    for (const peer of [a, b]) for (const way of ["read-write", "drizzle"]) await caches(peer, way);
    b.relay.cut();
    await until(() => b.run(() => !own.link.connected && own.errors.length > 0));
    for (const version of [1, 2]) {
      await a.call("write", "read-write");
      expect(await b.call("look", "read-write")).toEqual([version, "miss"]);
    }
    await b.call("write", "drizzle");
    expect(await a.call("look", "drizzle")).toEqual([0, "hit"]);
    b.relay.mend();
    await reads(a, "drizzle", 1);
    await caches(b, "read-write");
    expect(await b.call("read", "read-write")).toBe(2);
    expect(await b.run(() => own.errors)).toEqual([expect.stringMatching(/connection to Redis was lost/)]);
  },
);

test("a killed writer's commit is announced, and a killed link stops its machine's hits", LONG, async () => {
  const { a, b, start } = await twoMachines(["node", "bun"], {
    options: { lockTimeout: 500 },
    timeout: 3000,
  });
  const [sibling, ...victims] = await Promise.all([0, ...WAYS].map(() => start("bun", { name: "a" })));
  for (const way of WAYS) await caches(b, way);
  for (const [i, way] of WAYS.entries()) expect(await victims[i].dieAt("committed", way)).toBe("SIGKILL");
  for (const way of WAYS) await reads(b, way, 1);

  await caches(sibling, "read-write");
  await a.kill();
  await b.call("write", "read-write");
  await sleep(3000);
  for (let i = 0; i < 2; i++) expect(await sibling.call("look", "read-write")).toEqual([2, "miss"]);
});

test(
  "other declarations, a plain cache and a bad message on the channel cost only misses",
  LONG,
  async () => {
    const otherOptions = { entities: { renamed: { tables: ["read-write"] } } };
    const { a, b, url } = await twoMachines(["node", "node"], { otherOptions });
    const plain = new ConcurrentCache({ broadcast: true });
    const errors = [];
    plain.on("error", (error) => errors.push(error));
    const link = await connectCache(plain, { url, channel });
    const client = await createClient({ url }).connect();
    try {
      plain.set("page", 1);
      const renamed = () =>
        b.run(() => own.node.orm.session().get("renamed", 1, () => own.node.truth("read-write")));
      await until(
        async () => (await renamed()) === 0 && (await b.run(() => own.node.orm.contains("renamed", 1))),
      );
      const heard = new Promise((resolve) => plain.on("flushEntry", resolve));
      await a.call("write", "read-write");
      await until(async () => (await renamed()) === 1);
      expect(await heard).toMatch(/^orm [\w-]{16} [nr]\d+$/);
      expect([plain.get("page"), plain.size, errors]).toEqual([1, 1, []]);

      await caches(a, "read-write");
      await client.publish(channel, "?");
      await until(() => a.run(() => own.errors.length > 0));
      expect([await a.call("look", "read-write"), await a.call("look", "read-write")]).toEqual([
        [1, "miss"],
        [1, "hit"],
      ]);
    } finally {
      client.destroy();
      await link.close();
    }
  },
);

test("bad arguments and a server that is down are refused, and the cache can be detached", async () => {
  const url = `redis://127.0.0.1:${await freePort()}`;
  const cache = new OrmCache({ broadcast: true });
  await expect(connectRedis({}, { url, channel })).rejects.toThrow(/needs an OrmCache/);
  await expect(connectRedis(new OrmCache(), { url, channel })).rejects.toThrow(/broadcast: true/);
  await expect(connectRedis(cache, { url })).rejects.toThrow(/needs a channel/);
  await expect(connectRedis(cache, { url, channel, keepEntries: true })).rejects.toThrow(
    /Unknown option "keepEntries"/,
  );
  await expect(connectRedis(cache, { url, channel })).rejects.toThrow(/ECONNREFUSED/);
  cache.detach();
});
