/**
 * {@link RateLimitStore}: `ConcurrentCache` as a store for express-rate-limit.
 *
 * @module
 */

import { createHash } from "node:crypto";
import { checkOptions, describeType, is } from "@concurrent-maps/core/internal";
import { ConcurrentCache, ENGINE } from "../concurrent-cache.ts";
import { checkGroup } from "../options.ts";
import type { EntryOptions } from "../types.ts";

/** The options of a {@link RateLimitStore}. */
export interface RateLimitStoreOptions {
  /** Names the limiter: the same in every worker, and another for each limiter on the cache. */
  prefix: string;
}

/** A client's present window. */
export interface RateLimitInfo {
  /** The requests counted in it. */
  totalHits: number;
  /** When it ends. */
  resetTime: Date;
}

/** The end is part of the value, so that one swap gives a count together with the window that it belongs to. */
type Window = readonly [hits: number, end: number];

/** A longer key is hashed, so that a client cannot choose how much of the cache its counter takes. */
const MAX_PLAIN_KEY = 128;
/** Longer than any use, and short enough that its end is a valid `Date`. */
const MAX_WINDOW_MS = 1e15;
const WINDOW = is.number(`more than 0 and at most ${MAX_WINDOW_MS}`, (ms) => ms > 0 && ms <= MAX_WINDOW_MS);

/**
 * Counts each client's requests in a fixed window, exactly, across all the threads and processes that share the cache.
 * A counter that the cache evicts starts again from 0, so give the limiters a cache of their own, with room for all
 * clients. Every call takes constant time.
 *
 * @example
 * ```ts
 * import { ConcurrentCache } from "@concurrent-maps/cache";
 * import { RateLimitStore } from "@concurrent-maps/cache/express-rate-limit";
 * import { rateLimit } from "express-rate-limit";
 *
 * const cache = new ConcurrentCache({ maxBytes: 2 ** 24 });
 * const store = new RateLimitStore(cache, { prefix: "api" });
 * const limiter = rateLimit({ windowMs: 60_000, limit: 100, store }); // for app.use()
 * ```
 */
export class RateLimitStore {
  /** The limiter's name. */
  readonly prefix: string;
  /** Tells express-rate-limit that other stores with this prefix see the same counts. */
  readonly localKeys: boolean = false;
  readonly #cache: ConcurrentCache<string, Window>;
  /** Also starts each key. The prefix is quoted, so no client's key can reach into another limiter's. */
  readonly #group: string;
  #entry: (EntryOptions & { ttl: number }) | undefined;

  /** Wraps a cache. Give each limiter a store of its own; they may share the cache. */
  constructor(cache: ConcurrentCache<unknown, unknown>, options: RateLimitStoreOptions) {
    if (!(cache instanceof ConcurrentCache)) {
      throw new TypeError(`A RateLimitStore needs a ConcurrentCache, not ${describeType(cache)}`);
    }
    const { prefix } = checkOptions(options ?? ({} as RateLimitStoreOptions), { prefix: is.string });
    if (!prefix)
      throw new TypeError("A RateLimitStore needs a prefix: a name that no other limiter on the cache has");
    const { broadcast, cron, keyCodec, valueCodec } = cache[ENGINE]().settings;
    if (broadcast) refuse("broadcast", "each request would reset its client's count on the linked caches");
    if (cron !== undefined) refuse("cron", "it would end windows early");
    if ((keyCodec ?? valueCodec) !== undefined) refuse("a codec", "the store has keys and values of its own");
    this.prefix = prefix;
    this.#cache = cache as ConcurrentCache<string, Window>;
    this.#group = `rate-limit:${JSON.stringify(prefix)}`;
    checkGroup(this.#group);
  }

  /** Called by `rateLimit()` with its options. */
  init({ windowMs }: { windowMs: number }): void {
    WINDOW(windowMs, "windowMs");
    this.#entry = {
      ttl: windowMs,
      tti: Infinity,
      staleWhileRevalidate: 0,
      staleIfError: 0,
      groups: [this.#group],
    };
  }

  /** The client's window, or `undefined` if it has none. Counts nothing. */
  async get(key: string): Promise<RateLimitInfo | undefined> {
    const window = this.#open(this.#cache.get(this.#keyOf(key)));
    return window && infoOf(window);
  }

  /** Counts a request. The first opens a window of `windowMs`, which later ones do not lengthen. */
  async increment(key: string): Promise<RateLimitInfo> {
    const entry = this.#entry;
    if (entry === undefined) {
      throw new TypeError(
        "This RateLimitStore has no valid windowMs. Pass it to rateLimit(), or call init().",
      );
    }
    const count = (stored: Window | undefined): Window => {
      const [hits, end] = this.#open(stored) ?? [0, this.#cache.now() + entry.ttl];
      return [hits + 1, end];
    };
    return infoOf(this.#cache.compute(this.#keyOf(key), count, entry) as Window);
  }

  /** Takes a request back. It opens no window, and no count goes below 0. */
  async decrement(key: string): Promise<void> {
    const uncount = (stored: Window | undefined): Window | undefined => {
      const window = this.#open(stored);
      return window && [Math.max(window[0] - 1, 0), window[1]];
    };
    this.#cache.compute(this.#keyOf(key), uncount, this.#entry ?? { groups: [this.#group] });
  }

  /** Ends the client's window. */
  async resetKey(key: string): Promise<void> {
    this.#cache.delete(this.#keyOf(key));
  }

  /** Ends the windows of all this limiter's clients. */
  async resetAll(): Promise<void> {
    this.#cache.flushGroup(this.#group);
  }

  /** Each write renews the entry's `ttl`, so it may outlast its window. */
  #open(window: Window | undefined): Window | undefined {
    return window !== undefined && this.#cache.now() < window[1] ? window : undefined;
  }

  /** A `keyGenerator` may return a number, such as a user's id. */
  #keyOf(key: string): string {
    const text = String(key);
    if (text.length <= MAX_PLAIN_KEY) return `${this.#group}:${text}`;
    // As JSON, since UTF-8 would make all lone surrogates alike.
    return `${this.#group}#${createHash("sha256").update(JSON.stringify(text)).digest("base64")}`;
  }
}

function infoOf([totalHits, end]: Window): RateLimitInfo {
  return { totalHits, resetTime: new Date(end) };
}

function refuse(option: string, why: string): never {
  throw new TypeError(`A RateLimitStore cannot use a cache with ${option}: ${why}`);
}
