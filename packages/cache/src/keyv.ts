/**
 * {@link KeyvCacheStore}: `ConcurrentCache` as a store for Keyv 5.
 *
 * @module
 */

import { describeType } from "@concurrent-maps/core/internal";
import { ConcurrentCache } from "./concurrent-cache.ts";

/**
 * A Keyv store adapter. A namespace is the group `keyv:<namespace>`, so clearing one leaves the cache's other entries
 * alone. Operations cost what the cache's do, and `clear` takes linear time.
 *
 * @example
 * ```ts
 * import { ConcurrentCache } from "@concurrent-maps/cache";
 * import { KeyvCacheStore } from "@concurrent-maps/cache/keyv";
 * import Keyv from "keyv";
 *
 * const cache = new ConcurrentCache<string, unknown>({ maxEntries: 10_000 });
 * const keyv = new Keyv({ store: new KeyvCacheStore(cache), namespace: "sessions" });
 * await keyv.set("abc", { user: 7 }, 60_000);
 * ```
 */
export class KeyvCacheStore {
  /** Keyv wants this of every adapter. */
  readonly opts: Record<string, unknown> = {};
  /** Set by Keyv. */
  namespace?: string | undefined;
  readonly #cache: ConcurrentCache<string, unknown>;

  /** Wraps a cache. Give each Keyv its own adapter; they may share the cache. */
  constructor(cache: ConcurrentCache<string, unknown>) {
    if (!(cache instanceof ConcurrentCache)) {
      throw new TypeError(`A KeyvCacheStore needs a ConcurrentCache, not ${describeType(cache)}`);
    }
    this.#cache = cache;
  }

  /** What Keyv stored under the key, unless it is stale. */
  async get<Value>(key: string): Promise<Value | undefined> {
    return this.#cache.get(key) as Value | undefined;
  }

  /** Stores a value. Without a `ttl`, or with 0, the cache's default applies. */
  async set(key: string, value: unknown, ttl?: number): Promise<boolean> {
    if (ttl !== undefined && ttl < 0) this.#cache.delete(key);
    else this.#cache.set(key, value, { ttl: ttl || undefined, groups: [this.#group()] });
    return true;
  }

  /** Whether the key has a fresh value. */
  async has(key: string): Promise<boolean> {
    return this.#cache.has(key);
  }

  /** Removes the key. Returns whether it had an entry. */
  async delete(key: string): Promise<boolean> {
    return this.#cache.delete(key);
  }

  /** Removes the entries of the namespace. */
  async clear(): Promise<void> {
    // The flush takes effect at once, and reaches the keys that only other nodes have.
    this.#cache.flushGroup(this.#group());
    for (const key of this.#cache.groupKeys(this.#group())) this.#cache.delete(key);
  }

  /** Keyv subscribes to errors with this. The adapter has none but those that its calls reject with. */
  on(_event: string, _listener: (...args: unknown[]) => void): this {
    return this;
  }

  #group(): string {
    return `keyv:${this.namespace ?? ""}`;
  }
}
