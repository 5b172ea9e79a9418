import { ConcurrentCache } from "@concurrent-maps/cache";

export const create = () => new ConcurrentCache({ maxEntries: 100 });

export async function work(handle) {
  const cache = ConcurrentCache.attach(handle);
  const id = crypto.randomUUID();
  cache.set(id, await cache.fetch("loader", async () => id), { groups: ["threads"] });
}

/** Every thread got the value of the one loader that ran. */
export function outcome(cache) {
  const seen = cache.groupKeys("threads").map((key) => cache.get(key));
  return [seen.length, new Set(seen).size];
}

export const expected = (threads) => [threads, 1];
