// openShared(OrmCache) within one process. processes.integration.test.js has several.

import { mkdtempSync, readdirSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { OrmCache } from "@concurrent-maps/orm-cache";
import { openShared } from "@concurrent-maps/shm";
import { assert, test, workersWith } from "../../../test/harness/mod.js";
import { Stamps, stampWords } from "../build/shared/stamps.js";
import { neverLoads } from "./support/control.js";

const { inWorker } = workersWith("@concurrent-maps/orm-cache");
const OPTIONS = {
  maxBytes: 2 ** 22,
  regions: { a: { ttl: 60_000 }, b: {} },
  entities: { users: { region: "a" }, posts: { region: "b" } },
};

async function inFolder(work) {
  const folder = mkdtempSync(join(realpathSync(tmpdir()), "orm-cache-"));
  process.env.CONCURRENT_MAPS_DIR = folder;
  try {
    await work(() => readdirSync(folder));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

test("a name is one cache in whatever order it is declared, until its last object is detached", () =>
  inFolder(async (files) => {
    const first = await openShared(OrmCache, "orm", OPTIONS);
    const reversed = (object) => Object.fromEntries(Object.entries(object).reverse());
    const { regions, entities } = OPTIONS;
    const second = await openShared(OrmCache, "orm", {
      ...OPTIONS,
      regions: reversed(regions),
      entities: reversed(entities),
    });
    const session = first.session();
    await session.get("users", 1, () => "Ada");
    first.detach();
    first.detach();
    assert.throws(() => first.session(), /has been detached/);
    await assert.rejects(session.update("users", 1, neverLoads), /has been detached/);
    assert.equal(await second.session().get("users", 1, neverLoads), "Ada");
    const { a, b } = second.stats().regions;
    assert.deepEqual([a.misses, a.hits, b.misses, b.hits], [1, 1, 0, 0]);
    second[Symbol.dispose]();
    assert.deepEqual(files(), []);
    const third = await openShared(OrmCache, "orm", OPTIONS);
    assert.equal(third.contains("users", 1), false);
    third.detach();
  }));

test("other options are refused by name, and the handle goes to a worker", () =>
  inFolder(async () => {
    const cache = await openShared(OrmCache, "orm", OPTIONS);
    const users = (more) => ({ entities: { ...OPTIONS.entities, users: { region: "a", ...more } } });
    for (const [change, cause] of [
      [{ entities: { ...OPTIONS.entities, tags: {} } }, /no entities\.tags/],
      [users({ tables: ["people"] }), /entities\.users\.tables/],
      [users({ strategy: "transactional" }), /strategy of users "read-write"/],
      [{ regions: { a: { ttl: 1 }, b: {} } }, /regions\.a\.ttl 60000/],
      [{ lockTimeout: 5 }, /lockTimeout 60000/],
      [{ rowStamps: 5 }, /rowStamps 262144/],
      [{ broadcast: true }, /broadcast false/],
    ]) {
      await assert.rejects(openShared(OrmCache, "orm", { ...OPTIONS, ...change }), cause);
    }
    await cache.session().get("users", 1, () => "Ada");
    const replace = async ({ cache }) => {
      const session = cache.session();
      await session.update("users", 1, () => {});
      await session.get("users", 1, () => "Grace");
    };
    await inWorker(replace, { cache });
    assert.equal(await cache.session().get("users", 1, neverLoads), "Grace");
    cache.detach();
  }));

test("regions share what maxBytes leaves, and the most stamps fit", async () => {
  const cache = new OrmCache({ maxBytes: 300_000, regions: { own: { maxBytes: 200_000 } } });
  for (const region of ["own", "queries"]) {
    for (let i = 0; i < 300; i++) {
      await cache.session().query({ sql: `${i}`, tables: ["t"], region }, () => "x".repeat(1000));
    }
  }
  const { own, queries } = cache.stats().regions;
  assert.deepEqual([Math.ceil(own.bytes / 10_000), Math.ceil(queries.bytes / 10_000)], [20, 5]);
  assert.throws(() => new OrmCache({ maxBytes: 10, regions: { own: { maxBytes: 10 } } }), /too little/);
  assert.throws(() => new OrmCache({ maxBytes: "1" }), /maxBytes must be a number/);
  new OrmCache({ rowStamps: 2 ** 26, entities: { users: {} } }).evict("users", 1);
});

test("a slot's address finds the same name on a node that met its names in another order", () => {
  const sent = [];
  const stamps = (announce) =>
    new Stamps(new BigInt64Array(new SharedArrayBuffer(8 * stampWords(8))), announce);
  const [here, there] = [stamps((address) => sent.push(address)), stamps()];
  const names = Array.from({ length: 5000 }, (_, i) => `table ${i}`);
  for (const name of names.toReversed()) there.slotOfName(name);
  for (const name of names) here.advance(here.slotOfName(name));
  // A name that shares its slot has no address, which invalidates everything.
  assert.ok(sent.includes(undefined) && !sent.slice(0, 1000).includes(undefined));
  for (const [i, name] of names.entries())
    if (sent[i]) assert.equal(there.slotAt(sent[i]), there.slotOfName(name));
  here.advance(here.slotOfRow("row"));
  assert.equal(there.slotAt(sent.at(-1)), there.slotOfRow("row"));
  for (const address of ["r8", "r-1", "x1", "n", ""]) assert.equal(there.slotAt(address), undefined);
});
