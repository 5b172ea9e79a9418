/**
 * {@link connectRedis}: invalidations between caches in several processes or machines. Needs the `redis` package.
 *
 * @module
 */

import { checkOptions, describeType, is } from "@concurrent-maps/core/internal";
import { Link, type RedisLink, type RedisOptions } from "../broadcast/link.ts";
import { ConcurrentCache, ENGINE } from "../concurrent-cache.ts";
import { invalidate } from "../engine/write.ts";
import { PERIOD } from "../options.ts";

export type { RedisLink, RedisOptions };

const RULES = {
  url: is.string,
  channel: is.string,
  client: is.object,
  timeout: PERIOD,
  keepEntries: is.boolean,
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
    throw new TypeError("connectRedis() needs a channel: a name that the linked caches share");
  const engine = cache[ENGINE]();
  if (engine.outbox === undefined)
    throw new TypeError("connectRedis() needs a cache made with broadcast: true");
  const link = new Link(
    engine,
    engine.outbox,
    (kind, subject) => invalidate(engine, kind, subject, true),
    own,
  );
  await link.open();
  return link;
}
