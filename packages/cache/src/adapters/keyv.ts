/**
 * {@link KeyvCacheStore}: `ConcurrentCache` as a store for Keyv 5 and 6.
 *
 * @module
 */

import { checkOptions, describeType, is } from "@concurrent-maps/core/internal";
import { ConcurrentCache, SET_UNANNOUNCED } from "../concurrent-cache.ts";

/** The options of a {@link KeyvCacheStore}. */
export interface KeyvCacheStoreOptions {
  /**
   * Whether a `set` deletes the key on the caches that are linked by Redis. Use `false` behind cache-manager's `wrap`,
   * which fills the cache with `set`, and then `delete` a key whose source has changed. Default `true`.
   */
  broadcastSets?: boolean | undefined;
}

/**
 * A Keyv store adapter. Namespaces share no keys, and each is the group `keyv:<namespace>`, so clearing one leaves the
 * cache's other entries alone. Operations cost what the cache's do, and `clear` takes linear time.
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
  readonly #cache: ConcurrentCache<string, unknown>;
  readonly #set: "set" | typeof SET_UNANNOUNCED;
  #namespace: string | undefined;
  #isForKeyv6 = false;
  /** Every namespace that it has been given. There are several if Keyvs share it, and their keys must not move. */
  readonly #prefixes = new Set<string>();

  /** Wraps a cache. Give each Keyv its own adapter; they may share the cache. */
  constructor(cache: ConcurrentCache<string, unknown>, options: KeyvCacheStoreOptions = {}) {
    if (!(cache instanceof ConcurrentCache)) {
      throw new TypeError(`A KeyvCacheStore needs a ConcurrentCache, not ${describeType(cache)}`);
    }
    const { broadcastSets = true } = checkOptions(options, { broadcastSets: is.boolean });
    this.#cache = cache;
    this.#set = broadcastSets ? "set" : SET_UNANNOUNCED;
  }

  /** @internal Only Keyv 6 asks, before it puts its bridge for older adapters in front of this one. */
  get capabilities(): undefined {
    this.#isForKeyv6 = true;
    return undefined;
  }

  /** Set by Keyv. */
  get namespace(): string | undefined {
    return this.#namespace;
  }

  set namespace(namespace: string | undefined) {
    this.#namespace = namespace;
    if (namespace) this.#prefixes.add(namespace);
  }

  /** What Keyv stored under the key, unless it is stale. */
  async get<Value>(key: string): Promise<Value | undefined> {
    return this.#cache.get(this.#keyToRead(key)) as Value | undefined;
  }

  /**
   * Stores a value. Without a `ttl`, or with 0, the cache's default applies. If the cache refuses the value, the key
   * is removed: by default Keyv does not pass the error on, and its caller takes the old value for replaced.
   */
  async set(key: string, value: unknown, ttl?: number): Promise<boolean> {
    const own = this.#keyOf(key);
    try {
      if (this.#isUnescaped(key, own)) this.#cache.delete(key);
      if (ttl !== undefined && ttl < 0) this.#cache.delete(own);
      else this.#cache[this.#set](own, value, { ttl: ttl || undefined, groups: [this.#group()] });
    } catch (error) {
      this.#cache.delete(own);
      throw error;
    }
    return true;
  }

  /** Whether the key has a fresh value. */
  async has(key: string): Promise<boolean> {
    return this.#cache.has(this.#keyToRead(key));
  }

  /** Removes the key. Returns whether it had an entry. */
  async delete(key: string): Promise<boolean> {
    const own = this.#keyOf(key);
    const hadUnescaped = this.#isUnescaped(key, own) && this.#cache.delete(key);
    return this.#cache.delete(own) || hadUnescaped;
  }

  /** As {@link has}, for each key. */
  async hasMany(keys: string[]): Promise<boolean[]> {
    return Promise.all(keys.map((key) => this.has(key)));
  }

  /**
   * As {@link set}, for each entry. One that is refused does not keep the others out. Keyv 5 passes on a list of
   * results, though its types say that there is none.
   */
  async setMany(entries: { key: string; value: unknown; ttl?: number | undefined }[]): Promise<void> {
    return Promise.all(entries.map(({ key, value, ttl }) => this.set(key, value, ttl))) as never;
  }

  /** Removes the keys. Returns whether all had an entry, or to Keyv 6, whether each had. */
  async deleteMany(keys: string[]): Promise<boolean> {
    const results = await Promise.all(keys.map((key) => this.delete(key)));
    return this.#isForKeyv6 ? (results as never) : results.every(Boolean);
  }

  /** Removes the entries of the namespace. */
  async clear(): Promise<void> {
    // The flush takes effect at once, and reaches the keys that only linked caches have.
    this.#cache.flushGroup(this.#group());
    for (const key of this.#cache.groupKeys(this.#group())) this.#cache.delete(key);
  }

  /** Keyv subscribes to errors with this. The adapter has none but those that its calls reject with. */
  on(_event: string, _listener: (...args: unknown[]) => void): this {
    return this;
  }

  /**
   * Keyv's key is the cache's if the text before its first colon is the namespace, or if there is neither. Any other
   * could be another namespace's too, as with `useKeyPrefix: false` or the namespaces "a" and "a:b", and is escaped.
   */
  #keyOf(key: string): string {
    const colon = String(key).indexOf(":");
    const isPlain = colon < 0 ? !this.#namespace : this.#prefixes.has(String(key).slice(0, colon));
    return isPlain ? key : `:${JSON.stringify([this.#namespace ?? "", key])}`;
  }

  /** Whether this namespace has an entry under Keyv's own key. A disk tier from before keys were escaped can. */
  #isUnescaped(key: string, own: string): boolean {
    if (own === key || String(key).startsWith(":[")) return false;
    return this.#cache.peek(key)?.groups.includes(this.#group()) === true;
  }

  #keyToRead(key: string): string {
    const own = this.#keyOf(key);
    return this.#isUnescaped(key, own) ? key : own;
  }

  #group(): string {
    return `keyv:${this.namespace ?? ""}`;
  }
}
