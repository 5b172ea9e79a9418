import { forEachKey, WorkerPool } from "@concurrent-maps/bulk";
import { ConcurrentHashMap, KeySetView, newKeySet } from "@concurrent-maps/chm";

export const create = () => newKeySet();

export function work(handle) {
  const seen = KeySetView.attach(handle);
  for (let i = 0; i < 1000; i++) seen.add(i);
}

/** Counts the keys by where the callback ran: only this thread has the mark. */
export async function outcome(seen) {
  globalThis.isCaller = true;
  const pool = new WorkerPool({ size: 2 });
  const places = new ConcurrentHashMap();
  await forEachKey(seen, 1, (_, places) => places.increment(globalThis.isCaller ? "caller" : "pool"), {
    context: places,
    pool,
  });
  await pool.close();
  return [...places];
}

export const expected = () => [["pool", 1000]];
