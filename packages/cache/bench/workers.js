// Four workers take a trace's requests in turn, with one budget of entries: shared, or a quarter each.

import { once } from "node:events";
import { isMainThread, parentPort, Worker, workerData } from "node:worker_threads";
import { ConcurrentCache } from "@concurrent-maps/cache";
import { LRUCache } from "lru-cache";
import { readTrace } from "./traces.js";

const WORKERS = 4;
/** Requests are handed out this many at a time, which keeps the workers at one place in the trace. */
const BATCH = 16;
const MAX_REQUESTS = 1_000_000;
const CASES = [
  ["orm-busy", 2500],
  ["web07", 1200],
];

async function serve({ keys, next, handle, max }) {
  const cache = handle ? ConcurrentCache.attach(handle) : new LRUCache({ max });
  let loads = 0;
  const load = () => ++loads;
  parentPort.postMessage("ready");
  await once(parentPort, "message");
  for (let at = Atomics.add(next, 0, BATCH); at < keys.length; at = Atomics.add(next, 0, BATCH)) {
    for (const key of keys.subarray(at, at + BATCH)) {
      if (handle) await cache.fetch(key, load);
      else if (cache.get(key) === undefined) cache.set(key, load());
    }
  }
  parentPort.postMessage(loads);
}

async function countLoads(keys, options) {
  const data = { keys, next: new Int32Array(new SharedArrayBuffer(4)), ...options };
  const threads = Array.from(
    { length: WORKERS },
    () => new Worker(new URL(import.meta.url), { workerData: data }),
  );
  const answers = () => Promise.all(threads.map((thread) => once(thread, "message")));
  await answers();
  const finished = answers();
  for (const thread of threads) thread.postMessage("go");
  const loads = (await finished).reduce((sum, [count]) => sum + count, 0);
  await Promise.all(threads.map((thread) => thread.terminate()));
  return { loads, "hit rate": Number((100 - (100 * loads) / keys.length).toFixed(2)) };
}

export async function workers(folder) {
  const rows = [];
  for (const [trace, budget] of CASES) {
    const keys = readTrace(folder, trace).subarray(0, MAX_REQUESTS);
    const { handle } = new ConcurrentCache({ maxEntries: budget });
    rows.push({ trace, budget, caches: "one ConcurrentCache", ...(await countLoads(keys, { handle })) });
    rows.push({
      trace,
      budget,
      caches: "four lru-caches",
      ...(await countLoads(keys, { max: budget / WORKERS })),
    });
  }
  return rows;
}

if (!isMainThread) await serve(workerData);
