import { ConcurrentCache } from "@concurrent-maps/cache";
import { cacheFilter } from "@concurrent-maps/http-cache";

export const create = () => new ConcurrentCache({ maxBytes: 2 ** 24 });

export async function work(handle) {
  const cache = ConcurrentCache.attach(handle);
  const handler = cacheFilter(() => new Response(crypto.randomUUID()), { cache, time: 600_000 });
  const response = await handler(new Request("https://shop.example/"));
  cache.set(crypto.randomUUID(), await response.text(), { groups: ["threads"] });
}

// Every thread got the body of the one run of the handler.
export { expected, outcome } from "./cache.js";
