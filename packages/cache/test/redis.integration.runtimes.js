import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import process from "node:process";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { ConcurrentCache } from "@concurrent-maps/cache";
import { KeyvCacheStore } from "@concurrent-maps/cache/keyv";
import { LmdbStore } from "@concurrent-maps/cache/lmdb";
import { connectRedis } from "@concurrent-maps/cache/redis";
import { createCache } from "cache-manager";
import Keyv from "keyv";
import { createClient } from "redis";
import { assert, commandFor, range, runtime, test, workersWith } from "../../../test/harness/mod.js";
import { gate, inFolder, until } from "./support.js";

const { inWorker } = workersWith("@concurrent-maps/cache");

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** Runs `work` with a redis-server of its own, a second process that is linked to it, and a way to link caches. */
async function withRedis(work) {
  const port = await freePort();
  const url = `redis://127.0.0.1:${port}`;
  let server;
  const redis = {
    url,
    // Not server.kill, which in Deno sends only its first signal.
    signal: (name) => process.kill(server.pid, name),
    async start() {
      server = spawn("redis-server", [
        "--port",
        `${port}`,
        "--bind",
        "127.0.0.1",
        "--save",
        "",
        "--dir",
        tmpdir(),
      ]);
      let log = "";
      server.stdout.on("data", (chunk) => {
        log += chunk;
      });
      await once(server, "spawn");
      await until(() => log.includes("Ready to accept"));
    },
    async stop() {
      if (server.signalCode === null && server.kill("SIGKILL")) await once(server, "close");
    },
  };
  await redis.start();
  const script = fileURLToPath(new URL("fixtures/redis-node.js", import.meta.url));
  const control = createServer().listen(0, "127.0.0.1");
  await once(control, "listening");
  const command = commandFor(runtime, [script, url, `${control.address().port}`]);
  const child = spawn(...command, { stdio: ["ignore", "ignore", "inherit"] });
  const [socket] = await once(control, "connection");
  control.close();
  const answers = createInterface({ input: socket })[Symbol.asyncIterator]();
  const there = async (...call) => {
    socket.write(`${JSON.stringify(call)}\n`);
    return JSON.parse((await answers.next()).value);
  };
  const links = [];
  const link = async (cache, options) => {
    links.push(await connectRedis(cache, { url, channel: "test", ...options }));
    return links.at(-1);
  };
  try {
    await there("connected");
    await work({ redis, there, link });
    socket.end();
    assert.equal((await once(child, "exit"))[0], 0, "a closed link lets its process end");
  } finally {
    child.kill("SIGKILL");
    await Promise.all(links.map((each) => each.close()));
    await redis.stop();
  }
}

const CALLS = [
  ["set", "k", 1],
  ["delete", "k"],
  ["flushEntry", "k"],
  ["flushGroup", "g"],
  ["flushAll"],
  ["clear"],
];
const newCache = (options) => new ConcurrentCache({ broadcast: true, ...options });

test("every invalidation reaches the other process, from any thread, and beats a load there", () =>
  withRedis(async ({ there, link }) => {
    const cache = newCache();
    await link(cache);
    for (const [method, ...args] of CALLS) {
      await there("load", "k", { groups: ["g"] });
      await there("load", "other");
      if (method === "flushGroup") await inWorker(({ cache }) => cache.flushGroup("g"), { cache });
      else cache[method](...args);
      await until(async () => !(await there("has", "k")), method);
      assert.equal(await there("has", "other"), args.length > 0);
      if (method === "set") assert.equal(cache.get("k"), 1, "a node ignores its own messages");
    }
    await there("fill", 600);
    for (const key of range(600)) cache.delete(key);
    await until(async () => (await there("size")) === 0, "a backlog of several batches");
    for (const call of CALLS) {
      const [result, arrived] = [gate(), gate()];
      const loading = cache.fetch("k", () => result, { groups: ["g"] });
      // Deleting an absent key has no event, so a later message shows that the call has arrived.
      cache.on("flushGroup", (group) => group === `after ${call[0]}` && arrived.resolve());
      await there(...call);
      await there("flushGroup", `after ${call[0]}`);
      await arrived;
      result.resolve("older");
      await loading;
      assert.equal(cache.get("k"), undefined, call[0]);
    }
  }));

test("a burst that keeps the thread for longer than the timeout clears no node", () =>
  withRedis(async ({ there, link }) => {
    const errors = [];
    const cache = newCache({ maxEntries: 100 }).on("error", (error) => errors.push(error));
    await link(cache, { timeout: 1000 });
    for (const key of ["unrelated", "first", "last"]) await there("load", key);
    // So that an answer is due while the thread is busy.
    cache.delete("first");
    await new Promise((resolve) => setImmediate(resolve));
    const end = Date.now() + 1100;
    for (let i = 0; i < 40_000 || Date.now() < end; i++) cache.set(i % 40_000, i);
    cache.set("last", 1);
    await until(async () => !(await there("has", "last")));
    assert.deepEqual(
      [await there("has", "unrelated"), await there("has", "first"), errors],
      [true, false, []],
    );
  }));

test("behind cache-manager's wrap, with broadcastSets off, nodes keep their entries and share deletes", () =>
  withRedis(async ({ link }) => {
    let [source, loads] = ["first", 0];
    const caches = [newCache(), newCache()];
    for (const cache of caches) await link(cache);
    const [a, b] = caches.map((cache) =>
      createCache({ stores: [new Keyv({ store: new KeyvCacheStore(cache, { broadcastSets: false }) })] }),
    );
    /** Each node has had all that the other has sent. */
    const settle = async () => {
      for (const [from, to] of [caches, caches.toReversed()]) {
        await to.fetch("marker", () => 1);
        from.delete("marker");
        await until(() => !to.has("marker"));
      }
    };
    const load = () => {
      loads++;
      return source;
    };
    const read = async () => {
      const values = [];
      for (const node of [a, b, a, b]) {
        await settle();
        values.push(await node.wrap("page", load, 60_000));
      }
      return [[...new Set(values)], loads];
    };
    assert.deepEqual(await read(), [["first"], 2]);
    source = "second";
    await a.del("page");
    assert.deepEqual(await read(), [["second"], 4]);
    source = "third";
    await b.clear();
    assert.deepEqual(await read(), [["third"], 6]);
  }));

test("across a restart of Redis, nodes drop what they may have missed, from disk too", () =>
  inFolder((folder) =>
    withRedis(async ({ redis, there, link }) => {
      const store = new LmdbStore(folder, { fsync: false });
      const errors = [];
      const cache = newCache({ store }).on("error", (error) => errors.push(error.message));
      const ours = await link(cache);
      await cache.fetch("before", () => 1);
      await redis.stop();
      await until(async () => !ours.connected && !(await there("connected")) && errors.length > 0);
      assert.deepEqual(
        [cache.size, errors],
        [0, ["The connection to Redis was lost, so the cache was cleared"]],
      );

      await cache.fetch("during", () => 1);
      await there("load", "during");
      await redis.start();
      await until(async () => ours.connected && (await there("connected")));
      assert.deepEqual([store.size, cache.has("during"), await there("has", "during")], [0, false, false]);

      await cache.fetch("after", () => 1);
      await there("delete", "after");
      await until(() => store.size === 0 && !cache.has("after"));
      await ours.close();
      await store.close();
    }),
  ));

test("nothing is missed when the server goes silent, the outbox overflows or a message is garbled", () =>
  withRedis(async ({ redis, there, link }) => {
    const cache = newCache().on("error", () => {});
    const ours = await link(cache, { timeout: 500 });
    await there("load", "k");
    await there("load", "unrelated");
    redis.signal("SIGSTOP");
    await until(() => !ours.connected);
    cache.delete("k");
    redis.signal("SIGCONT");
    await until(async () => !(await there("has", "k")));
    assert.equal(await there("has", "unrelated"), true, "the delete arrived, rather than a clear");
    await ours.close();

    // Too many unsent messages become one clear, and close() sends it.
    for (const i of range(17_000)) cache.delete(i);
    await (await link(cache)).close();
    await until(async () => !(await there("has", "unrelated")));

    // A message that cannot be read may have been an invalidation.
    await cache.fetch("k", () => 1);
    await link(cache, { keepEntries: true });
    assert.equal(cache.size, 1);
    const client = await createClient({ url: redis.url }).connect();
    await client.publish("test", "not ours");
    await client.close();
    await until(() => cache.size === 0);

    await assert.rejects(link(new ConcurrentCache()), /broadcast: true/);
    await assert.rejects(link(cache, { channel: undefined }), /channel/);
    await redis.stop();
    await assert.rejects(link(cache), /ECONNREFUSED/);
  }));

test("a server that has become a replica counts as lost, and what it was sent goes out once it is a primary again", () =>
  withRedis(async ({ redis, there, link }) => {
    const cache = newCache();
    const errors = [];
    cache.on("error", (error) => errors.push(error));
    const linked = await link(cache, { timeout: 60_000 });
    const admin = await createClient({ url: redis.url }).connect();
    const heard = [];
    const listener = await createClient({ url: redis.url }).connect();
    try {
      await admin.sendCommand(["REPLICAOF", "127.0.0.1", `${await freePort()}`]);
      cache.delete("price");
      await until(() => !linked.connected);
      assert.match(errors[0].cause.message, /is a replica/);
      await assert.rejects(link(newCache()), /is a replica/);
      await listener.subscribe("test", (message) => heard.push(message));
      await admin.sendCommand(["REPLICAOF", "NO", "ONE"]);
      await until(() => linked.connected && heard.some((message) => message.endsWith("price")));
      await there("connected");
    } finally {
      for (const client of [admin, listener]) client.destroy();
    }
  }));
