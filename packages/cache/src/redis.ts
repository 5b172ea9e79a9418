/**
 * {@link connectRedis}: invalidations between caches in several processes or machines. Needs the `redis` package.
 *
 * @module
 */

import { describeType } from "@concurrent-maps/core/internal";
import { ConcurrentCache, ENGINE } from "./concurrent-cache.ts";
import { Link, type RedisLink, type RedisOptions } from "./link/link.ts";
import { checkOptions, ofType, PERIOD } from "./options.ts";

export type { RedisLink, RedisOptions };

const RULES = {
  url: ofType("string"),
  channel: ofType("string"),
  client: ofType("object"),
  timeout: PERIOD,
  keepEntries: ofType("boolean"),
};

/**
 * Joins a cache to the others on a Redis channel. Whatever any of its threads deletes, flushes or clears, they do too,
 * and a key that is set here is deleted there. Call it in one long-lived thread, on a cache made with `broadcast: true`.
 *
 * The cache is cleared on connecting, and whenever the connection is lost or regained, since it may have missed
 * something. Rejects if the first attempt to connect fails; after that it keeps trying until it is closed.
 *
 * @example
 * ```ts
 * import process from "node:process";
 * import { ConcurrentCache } from "@concurrent-maps/cache";
 * import { connectRedis } from "@concurrent-maps/cache/redis";
 *
 * const cache = new ConcurrentCache<string, string>({ broadcast: true });
 * const url = process.env.REDIS_URL;
 * const link = url ? await connectRedis(cache, { url, channel: "pages" }) : undefined;
 * cache.flushGroup("news");
 * await link?.close();
 * ```
 */
export async function connectRedis<K, V>(
  cache: ConcurrentCache<K, V>,
  options: RedisOptions,
): Promise<RedisLink> {
  if (!(cache instanceof ConcurrentCache)) {
    throw new TypeError(`connectRedis() needs a ConcurrentCache, not ${describeType(cache)}`);
  }
  const own = checkOptions(options, RULES);
  if (!own.channel)
    throw new TypeError("connectRedis() needs a channel: a name that the cache's nodes share");
  const engine = cache[ENGINE]();
  if (engine.outbox === undefined)
    throw new TypeError("connectRedis() needs a cache made with broadcast: true");
  const link = new Link(engine, engine.outbox, own);
  await link.open();
  return link;
}
