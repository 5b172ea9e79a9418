import type { Codecs } from "@concurrent-maps/core";
import type { CacheStore } from "./store.ts";

/**
 * What another thread needs to `attach` to a cache. Send it by `postMessage`, `workerData` or a pool's task; it
 * does not survive JSON or leave the process. Its other fields are private.
 *
 * `attach` infers the cache's types from `K` and `V`. They restrict nothing: any handle can be assigned to any other.
 */
export interface CacheHandle<K = unknown, V = unknown> {
  /** The name of the class. */
  readonly kind: "ConcurrentCache";
  /** Never present. The pair carries the types, and `object` keeps handles of different types assignable. */
  readonly "~types"?: [K, V] | object;
}

/** What a full cache evicts: what `"s3-fifo"` finds least used, the least recently used, or the first stored. */
export type EvictionPolicy = "s3-fifo" | "lru" | "fifo";

/** What goes to the store: every entry, only those that memory evicts, or every entry with none kept in memory. */
export type StoreMode = "write-through" | "overflow" | "disk-only";

/** When an entry expires: at the first of these that comes. Times are milliseconds, and `Infinity` is never. */
export interface Expiry {
  /** Time to live: how long after it was stored. */
  ttl?: number | undefined;
  /** Time to idle: how long after it was last stored or hit. */
  tti?: number | undefined;
  /** At the first time after it was stored that matches this cron expression. */
  cron?: string | undefined;
}

/** For how long after its expiry `fetch` may still give an entry's value. It is kept that long. Both are 0 by default. */
export interface StaleWindows {
  /** For this long every call gets the stale value at once, and one load runs in the background. */
  staleWhileRevalidate?: number | undefined;
  /** For this long a load that fails gives the stale value. */
  staleIfError?: number | undefined;
}

/** The options of one entry. Each replaces the cache's option of that name. */
export interface EntryOptions extends Expiry, StaleWindows {
  /** The groups that it belongs to. */
  groups?: readonly string[] | undefined;
  /** What it counts for against `maxWeight`: a whole number. Default 1. */
  weight?: number | undefined;
}

/** The bounds on what a cache keeps in memory. All are `Infinity` by default. */
export interface CacheLimits {
  /** The most entries. */
  maxEntries?: number | undefined;
  /** The most bytes. An entry counts for its encoded key, value and groups, and 128 more. */
  maxBytes?: number | undefined;
  /** The most that the entries' weights may add up to. */
  maxWeight?: number | undefined;
}

/** The options that cannot cross threads. Each thread passes to `attach` the like of those the cache was made with. */
export interface AttachOptions<K, V> extends Codecs<K, V> {
  /** The time in milliseconds, which all threads must agree on. Default `Date.now`. */
  clock?: (() => number) | undefined;
  /** The disk tier, such as an `LmdbStore`. */
  store?: CacheStore | undefined;
}

/** The options of a cache. Its expiry options are the defaults for its entries. */
export interface CacheOptions<K, V> extends CacheLimits, Expiry, StaleWindows, AttachOptions<K, V> {
  /** Default `"s3-fifo"`, which a one-off scan does not empty. */
  policy?: EvictionPolicy | undefined;
  /** The IANA timezone of cron expressions. Default: the system's. */
  timezone?: string | undefined;
  /** How long an expired entry is kept, to be served as stale, before it may be freed. Default 0. */
  staleFor?: number | undefined;
  /** The default for {@link FetchOptions.blocking}. Default `true`. After expiry, `false` needs `staleFor` too. */
  blocking?: boolean | undefined;
  /** How long a loader's thread may give no sign of life before another takes over. Default 10,000. */
  lockTimeout?: number | undefined;
  /** How often each thread frees some expired entries. Default 1,000; `Infinity` for no timer. */
  sweepInterval?: number | undefined;
  /** Default `"write-through"`. Needs `store`. */
  storeMode?: StoreMode | undefined;
  /** Whether to collect every thread's invalidations for `connectRedis` to send. Default `false`. */
  broadcast?: boolean | undefined;
}

/** An entry and what is known of it. */
export interface CacheEntry<K, V> {
  /** Its key. */
  key: K;
  /** A copy of its value. */
  value: V;
  /** When it was stored. */
  created: number;
  /** When it expires unless it is hit again, or `Infinity`. */
  expires: number;
  /** The groups that it belongs to. */
  groups: string[];
  /** Whether it has expired or been flushed. */
  stale: boolean;
}

/** What one read asks of an entry, beyond not having expired or been flushed. */
export interface Freshness<K, V> {
  /** An entry stored this many milliseconds ago, or more, is stale for this read. */
  maxAge?: number | undefined;
  /** A refresh policy: return `true` and the entry is stale for this read. */
  needsRefresh?: ((entry: CacheEntry<K, V>) => boolean) | undefined;
}

/** The options of `get`. */
export interface GetOptions<K, V> extends Freshness<K, V> {
  /** Return a stale value rather than `undefined`. */
  allowStale?: boolean | undefined;
}

/** The options of `fetch`: what it accepts, and how it stores what it loads. */
export interface FetchOptions<K, V> extends Freshness<K, V>, EntryOptions {
  /**
   * While another call loads the key: `true` waits for it, and `false` returns the stale value if there is one.
   * Without one it waits all the same, and an expired entry may be freed at once unless the cache has `staleFor`.
   * The call that runs the loader always waits; for none to wait, use `staleWhileRevalidate`.
   */
  blocking?: boolean | undefined;
  /** Ends this call's wait or load. If it was loading, a waiting call takes over. */
  signal?: AbortSignal | undefined;
}

/** A loader's second argument. */
export interface LoadContext<V> {
  /** The signal given to `fetch`, or one that never aborts. */
  readonly signal: AbortSignal;
  /** The value being replaced, if there is one. */
  readonly stale: V | undefined;
  /** Replaces options given to `fetch`, for an expiry or groups that depend on the result. */
  setOptions(options: EntryOptions): void;
}

/** Gives a key's value. `undefined` stores nothing. */
export type Loader<K, V, R = V> = (key: K, context: LoadContext<V>) => R | PromiseLike<R>;

/** What `stats()` reports. The counts are over all threads, since the cache was made. */
export interface CacheStats {
  /** The number of entries, stale ones included. */
  size: number;
  /** How many of them are in memory. */
  memoryEntries: number;
  /** What those count for against `maxBytes`. */
  bytes: number;
  /** The sum of their weights. */
  weight: number;
  /** Bytes of shared memory that the cache really uses. */
  bytesUsed: number;
  /** Calls of `get` and `fetch` that found a fresh value. */
  hits: number;
  /** Calls that were given a stale value. */
  staleHits: number;
  /** All other calls. */
  misses: number;
  /** Loaders that were started. */
  loads: number;
  /** Those of them that threw, were aborted, or gave a value that could not be stored. */
  loadFailures: number;
  /** Entries that left memory to make room. */
  evictions: number;
  /** Entries that were freed because they had expired. */
  expirations: number;
}

/** Why a value left the cache. */
export type RemovalReason = "delete" | "replace" | "evict" | "expire" | "clear";

/** The events of a cache, and their listeners' arguments. */
export interface CacheEvents<K, V = unknown> {
  /** `set`, `putIfAbsent`, `compute` or `increment` stored an entry. */
  set: [key: K];
  /** `fetch` stored an entry. */
  load: [key: K];
  /** An entry was deleted. */
  delete: [key: K];
  /** An entry left memory to make room. */
  evict: [key: K];
  /** An expired entry was freed. */
  expire: [key: K];
  /** A value left the cache, for any reason. */
  remove: [key: K, value: V, reason: RemovalReason];
  /** A key was flushed. */
  flushEntry: [key: K];
  /** A group was flushed. */
  flushGroup: [group: string];
  /** Everything was flushed. */
  flushAll: [];
  /** The cache was cleared. */
  clear: [];
  /** A listener or some background work failed. Without a listener for this, the error goes to the console. */
  error: [error: unknown];
}

/** The name of an event. */
export type CacheEventName = keyof CacheEvents<unknown>;
