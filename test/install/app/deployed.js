// What a deployment must be able to do with no node_modules beside it, or only those that were traced.

import process from "node:process";
import { ConcurrentCache } from "@concurrent-maps/cache";
import { LmdbStore } from "@concurrent-maps/cache/lmdb";
import { ConcurrentHashMap } from "@concurrent-maps/chm";
import { openShared } from "@concurrent-maps/shm";

const [PHASE, STARTING, RUNNING] = [2, 0, 1];

async function visit() {
  return (await openShared(ConcurrentHashMap, "visits", { maxBytes: 2 ** 20 })).increment("n");
}

async function store() {
  const lmdb = new LmdbStore(`${process.env.CONCURRENT_MAPS_DIR}/disk`);
  const cache = new ConcurrentCache({ store: lmdb });
  // Taking the handle starts the writer thread.
  const { cells } = cache.handle.storeShared;
  while (Atomics.load(cells, PHASE) === STARTING) await new Promise((resolve) => setTimeout(resolve, 5));
  const report = { stored: cache.increment("n"), isWriterRunning: Atomics.load(cells, PHASE) === RUNNING };
  await lmdb.close();
  return report;
}

export async function report() {
  return { visits: await visit(), disk: await store().catch(({ message }) => message) };
}
