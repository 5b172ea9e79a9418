import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { ConcurrentCache } from "@concurrent-maps/cache";

const WORKERS = 4;

const products = new ConcurrentCache({ maxEntries: 1000, ttl: 600_000 });
const workers = Array.from(
  { length: WORKERS },
  () => new Worker(new URL("worker.js", import.meta.url), { workerData: products.handle }),
);

/** Has every worker look up every product, all at once. */
async function round(title) {
  const before = products.stats();
  const finished = workers.map((worker) => once(worker, "message"));
  for (const worker of workers) worker.postMessage(100);
  const lookups = (await Promise.all(finished)).reduce((sum, [count]) => sum + count, 0);
  console.log(`${title}: ${lookups} lookups, ${products.stats().loads - before.loads} loads`);
}

await round("Cold");
await round("Warm");
products.flushGroup("books");
await round("After flushing the books");
await Promise.all(workers.map((worker) => worker.terminate()));
