// Counts the selects that reach one PGlite from four workers. It measures no time. Arguments name the cases to run.

import { OrmCache } from "@concurrent-maps/orm-cache";
import { range, workersWith } from "../../../test/harness/mod.js";
import { startPglite } from "../test/support/pglite.js";

const { inWorkers } = workersWith(
  "@concurrent-maps/orm-cache",
  new URL("../test/support/connection.js", import.meta.url),
);
const WORKERS = 4;
const WORKLOAD = { requests: 1000, rows: 200 };
const WRITE_PERCENTS = [1, 10];
const CASES = {
  "read-write, a cache for each worker": { isPrivate: true },
  "nonstrict-read-write": { strategy: "nonstrict-read-write" },
  "read-write": { strategy: "read-write" },
  transactional: { strategy: "transactional" },
  "query cache alone": { asQuery: true },
};

async function work({ caches, addresses, requests, rows, writePercent, asQuery }, { index }) {
  const cache = OrmCache.attach(caches[index]);
  const client = await connect(addresses[index]);
  const random = seededRandom(index);
  const sql = "select * from items where id = $1";
  const counts = { reads: 0, selects: 0 };
  for (let i = 0; i < requests; i++) {
    // Log-uniform, which is close to Zipf's law with exponent 1.
    const id = Math.floor((rows + 1) ** (random(2 ** 30) / 2 ** 30));
    const session = cache.session();
    if (random(100) < writePercent) {
      const update = () =>
        client.query("update items set version = version + 1 where id = $1 returning *", [id]);
      await session.transaction(runnerOf(client), () =>
        session.update("items", id, update, { row: (result) => result.rows[0] }),
      );
      continue;
    }
    const load = async () => {
      counts.selects++;
      return (await client.query(sql, [id])).rows[0];
    };
    counts.reads++;
    await (asQuery
      ? session.query({ sql, params: [id], tables: ["items"] }, load)
      : session.get("items", id, load));
  }
  return counts;
}

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(CASES);
const unknown = chosen.find((name) => !Object.hasOwn(CASES, name));
if (unknown)
  throw new RangeError(`Unknown case "${unknown}". The cases are: ${Object.keys(CASES).join("; ")}`);

const database = await startPglite();
await database.client.exec(`
  create table items (id int primary key, version int default 0);
  insert into items (id) select generate_series(1, ${WORKLOAD.rows})`);
const addresses = range(WORKERS, database.address);
for (const name of chosen) {
  const { isPrivate, asQuery, ...items } = CASES[name];
  for (const writePercent of WRITE_PERCENTS) {
    const create = () => new OrmCache({ entities: { items } }).handle;
    const caches = isPrivate ? range(WORKERS, create) : Array(WORKERS).fill(create());
    const results = await inWorkers(WORKERS, work, { ...WORKLOAD, caches, addresses, writePercent, asQuery });
    const [reads, selects] = ["reads", "selects"].map((field) =>
      results.reduce((sum, it) => sum + it[field], 0),
    );
    const saved = (100 * (1 - selects / reads)).toFixed(1);
    console.log(`${name}, ${writePercent}% writes: ${selects} selects for ${reads} reads, ${saved}% saved`);
  }
}
await database.stop();
