/**
 * {@link connectRedis}: invalidations between the `OrmCache`s of several machines. Needs the `redis` package.
 *
 * @module
 */

import process from "node:process";
import { clearInterval, setInterval } from "node:timers";
import {
  connectRedis as connectCache,
  type RedisLink,
  type RedisOptions,
} from "@concurrent-maps/cache/redis";
import { checkOptions, describeType, is } from "@concurrent-maps/core/internal";
import type { Catalog } from "./catalog.ts";
import { CATALOG, OrmCache } from "./orm-cache.ts";
import { LOCK_TIME } from "./settings.ts";
import type { Broadcast } from "./shared/broadcast.ts";

/** The options of {@link connectRedis}. */
export interface OrmRedisOptions extends Omit<RedisOptions, "keepEntries"> {
  /** Told of a lost connection or an unreadable message. Default: an `OrmCacheWarning`. */
  onError?: ((error: unknown) => void) | undefined;
}

const RULES = {
  channel: is.anything,
  url: is.anything,
  client: is.anything,
  timeout: LOCK_TIME,
  onError: is.callable,
};
const LONGEST_TICK_MS = 250;
const TICKS_PER_TIMEOUT = 4;

/**
 * Joins a cache to the others on a Redis channel: whatever is invalidated in one is invalidated in all, when the message
 * arrives. Call it in a long-lived thread, on a cache made with `broadcast: true`. Such a cache serves nothing unless
 * one of its threads or processes is connected. Rejects if the first attempt to connect fails; after that it keeps
 * trying until it is closed.
 *
 * @example
 * ```ts
 * import process from "node:process";
 * import { OrmCache } from "@concurrent-maps/orm-cache";
 * import { connectRedis } from "@concurrent-maps/orm-cache/redis";
 *
 * const url = process.env.REDIS_URL;
 * const cache = new OrmCache({ entities: { users: {} }, broadcast: url !== undefined });
 * const link = url ? await connectRedis(cache, { url, channel: "shop" }) : undefined;
 * cache.evict("users", 7);
 * await link?.close();
 * ```
 */
export async function connectRedis(cache: OrmCache, options: OrmRedisOptions): Promise<RedisLink> {
  if (!(cache instanceof OrmCache)) {
    throw new TypeError(`connectRedis() needs an OrmCache, not ${describeType(cache)}`);
  }
  const { onError = warn, timeout = 5000, ...rest } = checkOptions(options, RULES);
  const catalog = cache[CATALOG];
  const { broadcast } = catalog;
  if (broadcast === undefined)
    throw new TypeError("connectRedis() needs an OrmCache made with broadcast: true");

  let link: RedisLink | undefined;
  const report = (error: unknown) => {
    if (!link?.connected) broadcast.endLease();
    onError(error);
  };
  const stopListening = broadcast.listen((address) => receive(catalog, address));
  broadcast.cache.on("error", report);
  catalog.links++;
  const leave = () => {
    stopListening();
    broadcast.cache.off("error", report);
    catalog.links--;
  };
  try {
    link = await connectCache(broadcast.cache, { ...rest, timeout });
  } catch (error) {
    leave();
    throw error;
  }

  const open = link;
  const tick = () => {
    try {
      if (open.connected) maintain(catalog, broadcast, timeout);
    } catch (error) {
      onError(error);
    }
  };
  tick();
  const timer = setInterval(tick, Math.min(timeout / TICKS_PER_TIMEOUT, LONGEST_TICK_MS));
  let closing: Promise<void> | undefined;
  return {
    get connected() {
      return open.connected;
    },
    close() {
      if (closing !== undefined) return closing;
      clearInterval(timer);
      broadcast.endLease();
      closing = open.close().finally(leave);
      return closing;
    },
  };
}

function receive(catalog: Catalog, address: string | undefined): void {
  const { stamps, schemaSlot } = catalog;
  const slot = address === undefined ? undefined : stamps.slotAt(address);
  for (const each of slot === undefined ? [schemaSlot, ...catalog.allSlots()] : [slot])
    stamps.advanceHere(each);
  // Until now this machine's writes went by the old schema, so they may have reached tables that nobody was told of.
  if (slot === schemaSlot) for (const each of catalog.allSlots()) stamps.advance(each);
}

/** What a connected link does several times in each `timeout`. */
function maintain(catalog: Catalog, broadcast: Broadcast, timeout: number): void {
  // After a gap the others start afresh too: this machine may have lost messages in a crash, or missed a new schema.
  if (!broadcast.hasLease) for (const slot of catalog.allSlots()) catalog.stamps.advance(slot);
  broadcast.renewLease(timeout);
  // A dead writer's lock is otherwise found only by a reader on this machine.
  catalog.locks.dropExpired();
  broadcast.sendMissed();
}

function warn(error: unknown): void {
  process.emitWarning((error as Error)?.message ?? String(error), "OrmCacheWarning");
}
