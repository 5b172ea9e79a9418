import { ConcurrentCache } from "@concurrent-maps/cache";
import { LRUCache } from "lru-cache";
import { readTrace } from "./traces.js";

/** Trace, entries, and the hit rate of a plain single-threaded model of S3-FIFO with a 10% small queue. */
const CASES = [
  ["orm-busy", 625, 74.63],
  ["orm-busy", 2500, 83.2],
  ["web07", 300, 46.09],
  ["web07", 1200, 55.08],
];

function replay(keys, cache) {
  let hits = 0;
  for (const key of keys) {
    if (cache.get(key) === undefined) cache.set(key, 1);
    else hits++;
  }
  return Number(((100 * hits) / keys.length).toFixed(2));
}

export function rates(folder) {
  return CASES.map(([trace, maxEntries, model]) => {
    const keys = readTrace(folder, trace);
    const [ours, lru] = [undefined, "lru"].map((policy) =>
      replay(keys, new ConcurrentCache({ maxEntries, policy })),
    );
    const peer = replay(keys, new LRUCache({ max: maxEntries }));
    const met = ours >= model - 0.5 && Math.abs(lru - peer) <= 1;
    return { trace, maxEntries, default: ours, "S3-FIFO model": model, lru, "lru-cache": peer, met };
  });
}
