import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { OrmCache } from "@concurrent-maps/orm-cache";
import { PGlite } from "@electric-sql/pglite";
import { Host } from "./database.ts";

const WORKERS = 4;
const CATEGORIES = 10;

const pglite = await PGlite.create();
await pglite.exec(`
  create table products (id int primary key, category int, stock int);
  insert into products select id, id % ${CATEGORIES}, 1000 from generate_series(1, 100) id`);

const cache = new OrmCache({
  regions: { catalog: { maxEntries: 1000, ttl: 600_000 } },
  entities: { products: { region: "catalog", strategy: "transactional" } },
  collections: { "category.products": { region: "catalog", tables: ["products"] } },
});

const host = new Host(pglite);
const workerData = { handle: cache.handle, categories: CATEGORIES };
await Promise.all(
  Array.from({ length: WORKERS }, () => {
    const worker = new Worker(new URL("./worker.js", import.meta.url), { workerData });
    host.serve(worker);
    return once(worker, "exit");
  }),
);

const { hits, misses } = cache.stats();
console.log(`${WORKERS} workers made ${hits + misses} reads with ${host.selects} queries: ${hits} saved`);

const { rows } = await pglite.query<{ id: number; stock: number }>("select id, stock from products");
const session = cache.session();
let [sold, wrong] = [0, 0];
for (const row of rows) {
  sold += 1000 - row.stock;
  if ((await session.get("products", row.id, () => row)).stock !== row.stock) wrong++;
}
console.log(`${sold} items sold; ${wrong} cached products differ from the database`);
await pglite.close();
process.exitCode = wrong === 0 ? 0 : 1;
