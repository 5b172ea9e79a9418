import type { SnapshotSource } from "@concurrent-maps/core";
import {
  bare,
  checkCallback,
  checkCallOptions,
  checkOptions,
  hide,
  INSPECT,
  incremented,
  inspectEntries,
  makeShareable,
  type Packed,
  Resumable,
  settled,
} from "@concurrent-maps/core/internal";
import {
  addShortcuts,
  type Identity,
  joinChunks,
  removeShortcuts,
  streamChunks,
} from "@concurrent-maps/core/internal/tables";
import { Engine, type FullHandle } from "./engine/engine.ts";
import { describeEntry, freshStamp, isFresh, lookUp, quickHit } from "./engine/read.ts";
import { type Shortcuts, shortcutsFor } from "./engine/shortcuts.ts";
import { entryFor, invalidate, update, write } from "./engine/write.ts";
import { EntryCodecs } from "./entries/codecs.ts";
import type { Found } from "./entries/entry.ts";
import { EVENT_NAMES, type Subscription } from "./entries/events.ts";
import { nextMatch } from "./entries/expiry.ts";
import { fetchValue } from "./loading/fetch.ts";
import * as Layout from "./memory/layout.ts";
import { createCache, fixedOptionsOf, setLimits } from "./memory/settings.ts";
import { ATTACH, BOUNDS, checkCacheOptions, checkGroup, ENTRY, FETCH, GET } from "./options.ts";
import { restoreInto, restoreStreamInto } from "./snapshot/restore.ts";
import { writeSnapshot } from "./snapshot/write.ts";
import type * as Types from "./types.ts";

/** Passes a handle from `attach` to the constructor, and an engine to this package's other entry points. */
const JOIN = Symbol("join");
export const ENGINE: unique symbol = Symbol("engine");
export const SET_UNANNOUNCED: unique symbol = Symbol("set unannounced");
const NONE = /* @__PURE__ */ bare<object>();

type Locals = Types.AttachOptions<never, never>;

/**
 * A bounded cache in shared memory that any number of threads use at once, so that they keep one copy of each
 * value and load it once. Keys and values are those of the maps, and `null` is a value too.
 *
 * Operations on one key take amortized constant time, as do flushes. In memory none of them waits for another
 * thread, so one that is killed or paused at any instruction holds nobody up. The one wait is that of `fetch`.
 *
 * @example
 * ```ts
 * import { ConcurrentCache } from "@concurrent-maps/cache";
 *
 * const users = new ConcurrentCache<number, { name: string }>({ maxEntries: 10_000, ttl: 60_000 });
 *
 * // In a worker that was sent users.handle:
 * const same = ConcurrentCache.attach(users.handle);
 * await same.fetch(7, async (id) => ({ name: `user ${id}` }), { groups: ["users"] });
 * same.flushGroup("users");
 * ```
 */
export class ConcurrentCache<K, V> {
  /** @internal */
  readonly sharedMemory: Identity;
  // Hidden rather than #private, which a Proxy cannot reach. The engine is undefined once the object is detached.
  declare private engine: Engine | undefined;
  declare private readonly codecs: EntryCodecs<K, V>;

  /** Makes an empty cache, or with a `store`, one that has the store's entries. */
  constructor(options: Types.CacheOptions<K, V> = {}) {
    const joining = (options as { [JOIN]?: Engine } | null)?.[JOIN];
    const own = joining === undefined ? checkCacheOptions(options) : options;
    const engine = joining ?? new Engine(createCache(fixedOptionsOf(own), own), own as Locals);
    this.sharedMemory = engine.identity;
    hide(this, "engine", engine);
    hide(this, "codecs", new EntryCodecs(own));
    engine.shortcuts ??= shortcutsFor(engine, USUAL);
    addShortcuts(this, engine.shortcuts, USUAL);
    engine.retain();
    engine.sweeper.join();
  }

  /**
   * Joins the cache that a `handle` came from. It needs this thread's codecs, clock and store. Cheap to repeat.
   *
   * Its types are the handle's, unless type arguments, codecs or the variable that it is assigned to give others.
   */
  static attach<K, V, Key = K, Value = V>(
    handle: Types.CacheHandle<K, V>,
    options: Types.AttachOptions<Key, Value> = {},
  ): ConcurrentCache<Key, Value> {
    const own = checkOptions(options, ATTACH);
    const joining = {
      keyCodec: own.keyCodec,
      valueCodec: own.valueCodec,
      [JOIN]: Engine.attach(handle, own as Locals),
    };
    return new ConcurrentCache<Key, Value>(joining);
  }

  /**
   * Makes a cache with the entries of a {@link snapshot}, as far as they fit its bounds and have not expired. Give it
   * the codecs that wrote them. Throws a `SnapshotError` unless the bytes are a whole, undamaged snapshot.
   */
  static restore<K, V>(bytes: Uint8Array, options: Types.CacheOptions<K, V> = {}): ConcurrentCache<K, V> {
    const cache = new ConcurrentCache<K, V>(options);
    try {
      restoreInto(cache[ENGINE](), bytes);
      return cache;
    } catch (error) {
      cache.detach();
      throw error;
    }
  }

  /** As {@link restore}, from a stream. With a `store` it holds all the bytes, to check them before it stores any. */
  static async restoreStream<K, V>(
    stream: SnapshotSource,
    options: Types.CacheOptions<K, V> = {},
  ): Promise<ConcurrentCache<K, V>> {
    const cache = new ConcurrentCache<K, V>(options);
    try {
      await restoreStreamInto(cache[ENGINE](), stream);
      return cache;
    } catch (error) {
      cache.detach();
      throw error;
    }
  }

  static {
    makeShareable(ConcurrentCache, (given: Types.CacheOptions<unknown, unknown>) => {
      const options = checkCacheOptions(given);
      const fixed = fixedOptionsOf(options);
      const { maxEntries = Infinity, maxBytes = Infinity, maxWeight = Infinity } = options;
      const { keyCodec, valueCodec, clock, store } = options;
      if (store !== undefined) {
        throw new TypeError(
          "A cache that processes share takes no store: a disk store belongs to one process",
        );
      }
      return {
        kind: "ConcurrentCache",
        options: { ...fixed, maxEntries, maxBytes, maxWeight },
        make: () => [createCache(fixed, options).heap.memory],
        open: (memories) =>
          ConcurrentCache.attach({ kind: "ConcurrentCache", memory: memories.shift() } as FullHandle, {
            keyCodec,
            valueCodec,
            clock,
          }),
      };
    });
  }

  /** Send this to another thread, and pass it to `attach` there. */
  get handle(): Types.CacheHandle<K, V> {
    return this[ENGINE]().handle();
  }

  /** The number of entries, stale ones included. Exact when no thread is writing. */
  get size(): number {
    return this[ENGINE]().tier.size();
  }

  /** The most entries kept in memory. Change it with {@link resize}. */
  get maxEntries(): number {
    return this[ENGINE]().table.kernel.readWord(Layout.MAX_ENTRIES);
  }

  /** The most bytes kept in memory. Change it with {@link resize}. */
  get maxBytes(): number {
    return this[ENGINE]().table.kernel.readWord(Layout.MAX_BYTES);
  }

  /** The most weight kept in memory. Change it with {@link resize}. */
  get maxWeight(): number {
    return this[ENGINE]().table.kernel.readWord(Layout.MAX_WEIGHT);
  }

  /** The expiry of entries that are given none, and the timezone of cron expressions, as the cache was made. */
  get expiry(): { ttl: number; tti: number; cron: string | undefined; timezone: string | undefined } {
    const { ttl, tti, cron, timezone } = this[ENGINE]().settings;
    return { ttl, tti, cron, timezone };
  }

  /** The time by the cache's clock. */
  now(): number {
    return this[ENGINE]().now();
  }

  /** A copy of the key's value, or `undefined` if it has none that is fresh. Never waits. */
  get(key: K, options?: Types.GetOptions<K, V>): V | undefined {
    const engine = this[ENGINE]();
    const packed = this.codecs.packKey(key);
    const rules: Types.GetOptions<K, V> = options === undefined ? NONE : checkCallOptions(options, GET);
    const hit = quickHit(engine, this.codecs, packed, rules);
    return hit === undefined ? lookUp(engine, this.codecs, packed, rules) : hit;
  }

  /** Whether the key has a fresh value. This is no hit: it changes no count, idle time or order of eviction. */
  has(key: K): boolean {
    const engine = this[ENGINE]();
    const packed = this.codecs.packKey(key);
    const found = engine.tier.read(packed);
    return found !== undefined && isFresh(engine, packed, found);
  }

  /** The key's entry, even if it is stale. Like {@link has}, this is no hit. */
  peek(key: K): Types.CacheEntry<K, V> | undefined {
    const engine = this[ENGINE]();
    const packed = this.codecs.packKey(key);
    const found = engine.tier.read(packed);
    return found && describeEntry(engine, this.codecs, packed, found);
  }

  /**
   * A number that changes whenever the key's fresh value in memory does, or `undefined`. It is a hit that copies
   * nothing: keep what you made of a large value for as long as its version stays. Read the version first.
   */
  versionOf(key: K): number | undefined {
    return freshStamp(this[ENGINE](), this.codecs.packKey(key));
  }

  /** Stores a copy of the value, evicting others if need be. One larger than the whole cache is a `RangeError`. */
  set(key: K, value: V, options?: Types.EntryOptions): this {
    const engine = this[ENGINE]();
    const own = entryOptions(options);
    write(engine, this.codecs.packKey(key), entryFor(engine, this.codecs.pack(value), own));
    return this;
  }

  /** Atomically stores the value unless the key has a fresh one. Returns that one, or `undefined` if it stored. */
  putIfAbsent(key: K, value: V, options?: Types.EntryOptions): V | undefined {
    const engine = this[ENGINE]();
    const own = entryOptions(options);
    const [packedKey, packed] = [this.codecs.packKey(key), this.codecs.pack(value)];
    let present: Found | undefined;
    update(engine, packedKey, (fresh) => {
      present = fresh;
      return fresh === undefined ? entryFor(engine, packed, own) : undefined;
    });
    return present && this.codecs.valueOf(present);
  }

  /**
   * Atomically replaces the key's fresh value, or its lack of one, with what `fn` returns, and returns that.
   * `undefined` deletes. No thread waits: if another changes the key meanwhile, `fn` is called again.
   */
  compute(
    key: K,
    fn: (value: V | undefined, key: K) => V | undefined,
    options?: Types.EntryOptions,
  ): V | undefined {
    const engine = this[ENGINE]();
    checkCallback(fn);
    const own = entryOptions(options);
    let result: V | undefined;
    update(engine, this.codecs.packKey(key), (fresh) => {
      result = fn(fresh && this.codecs.valueOf(fresh), key);
      settled(result);
      return result === undefined ? null : entryFor(engine, this.codecs.pack(result), own);
    });
    return result;
  }

  /**
   * Atomically adds to the key's number or bigint, and returns the sum. An absent or stale entry counts as 0 and gets
   * the `options`. A fresh one keeps its expiry, so with a `ttl` this counts in a fixed window.
   */
  increment(key: K, delta?: undefined, options?: Types.EntryOptions): [V] extends [bigint] ? bigint : number;
  /** Adds a number. */
  increment(key: K, delta: number | undefined, options?: Types.EntryOptions): number;
  /** Adds a bigint. */
  increment(key: K, delta: bigint, options?: Types.EntryOptions): bigint;
  increment(key: K, delta?: number | bigint, options?: Types.EntryOptions): number | bigint {
    const engine = this[ENGINE]();
    const own = entryOptions(options);
    let sum = incremented(true, undefined, delta);
    update(engine, this.codecs.packKey(key), (fresh) => {
      sum = incremented(fresh === undefined, fresh && this.codecs.valueOf(fresh), delta);
      if (fresh === undefined) return entryFor(engine, this.codecs.pack(sum as V), own);
      const accessed = fresh.tti === Infinity ? fresh.accessed : engine.now();
      return { ...fresh, value: this.codecs.pack(sum as V), accessed };
    });
    return sum;
  }

  /**
   * The key's fresh value, or else what `loader` gives, which is stored unless it is `undefined`. One loader runs
   * for a key across all threads. If it stores nothing, one waiting call runs its own, and the rest get that answer. A
   * flush, set or delete during the load beats it: the result then goes to this caller and is never fresh for others.
   */
  async fetch<R extends V | undefined = V>(
    key: K,
    loader: Types.Loader<K, V, R>,
    options?: Types.FetchOptions<K, V>,
  ): Promise<V | R> {
    checkCallback(loader);
    const engine = this[ENGINE]();
    const packed = this.codecs.packKey(key);
    const own: Types.FetchOptions<K, V> = options === undefined ? NONE : checkCallOptions(options, FETCH);
    const hit = own.signal?.aborted ? undefined : quickHit(engine, this.codecs, packed, own);
    if (hit !== undefined) return hit;
    // Refuse a bad expression before the loader runs.
    if (own.cron !== undefined) nextMatch(own.cron, engine.settings.timezone, 0);
    const load = (context: Types.LoadContext<V>) => loader(key, context);
    engine.retain();
    try {
      return (await fetchValue({ engine, codecs: this.codecs, key: packed, options: own, load })) as V | R;
    } finally {
      engine.release();
    }
  }

  /** Removes the key. Returns whether it had an entry, fresh or stale. */
  delete(key: K): boolean {
    return invalidate(this[ENGINE](), "delete", this.codecs.packKey(key));
  }

  /** Removes every entry. Takes linear time. */
  clear(): void {
    invalidate(this[ENGINE](), "clear", undefined);
  }

  /** Makes the key's entry stale. */
  flushEntry(key: K): void {
    invalidate(this[ENGINE](), "flushEntry", this.codecs.packKey(key));
  }

  /** Makes every entry in the group stale. */
  flushGroup(group: string): void {
    checkGroup(group);
    invalidate(this[ENGINE](), "flushGroup", group);
  }

  /** Makes every entry stale. */
  flushAll(): void {
    invalidate(this[ENGINE](), "flushAll", undefined);
  }

  /** The keys of all entries, stale ones included, in no order. Weakly consistent, as iteration over a map is. */
  keys(): IterableIterator<K> {
    return new Resumable(this.walkKeys());
  }

  /** The fresh entries, as `[key, value]`. Weakly consistent, and no hits. */
  entries(): IterableIterator<[K, V]> {
    return new Resumable(
      this.walk((key, found): [K, V] => [this.codecs.keyOf(key), this.codecs.valueOf(found)], true),
    );
  }

  /** The fresh values. Weakly consistent, and no hits. */
  values(): IterableIterator<V> {
    return new Resumable(this.walk((_, found) => this.codecs.valueOf(found), true));
  }

  /** The same as {@link entries}. */
  [Symbol.iterator](): IterableIterator<[K, V]> {
    return this.entries();
  }

  /** The keys of the entries in a group, stale ones included. Takes time linear in the entries in memory. */
  groupKeys(group: string): K[] {
    checkGroup(group);
    const engine = this[ENGINE]();
    return Array.from(engine.tier.keys(group), (key) => this.codecs.keyOf(key));
  }

  /** Every entry, with its times, groups and weight, as bytes for {@link restore}. Weakly consistent. */
  snapshot(): Uint8Array {
    return joinChunks(writeSnapshot(() => this[ENGINE]()));
  }

  /** The bytes of {@link snapshot} as a stream. It lists the keys first, and then reads each entry as it is pulled. */
  snapshotStream(): ReadableStream<Uint8Array> {
    this[ENGINE]();
    return streamChunks(writeSnapshot(() => this[ENGINE]()));
  }

  /** Changes the bounds that are given, for all threads, and evicts down to them. */
  resize(limits: Types.CacheLimits): void {
    const { memory } = this[ENGINE]();
    setLimits(memory.table, checkOptions(limits, BOUNDS));
    memory.trim();
  }

  /** Frees every expired entry now, and repairs what killed threads left. The cache also does this bit by bit. */
  sweep(): void {
    this[ENGINE]().sweeper.sweepAll();
  }

  /** Sizes, and counts over all threads. */
  stats(): Types.CacheStats {
    const { tier, memory } = this[ENGINE]();
    const { kernel } = memory;
    return {
      size: tier.size(),
      memoryEntries: memory.size(),
      bytes: kernel.totalBytes(),
      weight: kernel.totalWeight(),
      bytesUsed: kernel.bytesUsed(),
      hits: kernel.total(Layout.HITS),
      staleHits: kernel.total(Layout.STALE_HITS),
      misses: kernel.total(Layout.MISSES),
      loads: kernel.total(Layout.LOADS),
      loadFailures: kernel.total(Layout.LOAD_FAILURES),
      evictions: kernel.total(Layout.EVICTIONS),
      expirations: kernel.total(Layout.EXPIRATIONS),
    };
  }

  /** Calls `listener` just after each such event that this thread causes. */
  on<E extends Types.CacheEventName>(
    event: E,
    listener: (...args: Types.CacheEvents<K, V>[E]) => void,
  ): this {
    if (!EVENT_NAMES.includes(event)) {
      throw new TypeError(`Unknown event "${String(event)}". The events are ${EVENT_NAMES.join(", ")}.`);
    }
    checkCallback(listener);
    const engine = this[ENGINE]();
    const notify = listener as (...args: unknown[]) => void;
    const call: Subscription["call"] = (subject, value = null, reason = undefined) => {
      if (event === "error" || event === "flushGroup") notify(subject);
      else if (event === "remove")
        notify(this.codecs.keyOf(subject as Packed), this.codecs.valueOf({ value }), reason);
      else if (subject === undefined) notify();
      else notify(this.codecs.keyOf(subject as Packed));
    };
    // The owner is not `this`, which may be a Proxy in one call and its target in the next.
    engine.events.add({ name: event, owner: this.codecs, listener, call });
    return this;
  }

  /** Removes a listener. */
  off<E extends Types.CacheEventName>(
    event: E,
    listener: (...args: Types.CacheEvents<K, V>[E]) => void,
  ): this {
    this[ENGINE]().events.remove(
      (it) => it.owner === this.codecs && it.name === event && it.listener === listener,
    );
    return this;
  }

  /** Lets go of the cache and drops this object's listeners; using it afterwards is a `TypeError`. Optional. */
  detach(): void {
    const { engine } = this;
    if (engine === undefined) return;
    this.engine = undefined;
    removeShortcuts(this, engine.shortcuts);
    engine.sweeper.leave();
    engine.release();
    engine.events.remove(({ owner }) => owner === this.codecs);
  }

  /** Calls {@link detach}, for `using`. */
  [Symbol.dispose](): void {
    this.detach();
  }

  /** The name of the class. */
  get [Symbol.toStringTag](): string {
    return "ConcurrentCache";
  }

  /** @internal */
  [INSPECT](...args: unknown[]): string {
    const entries = () =>
      this.walk((key, found): [K, unknown] => {
        const value = this.codecs.valueOf(found);
        return [this.codecs.keyOf(key), isFresh(this[ENGINE](), key, found) ? value : new Stale(value)];
      });
    const items = Object.create(this, { [Symbol.iterator]: { value: entries } });
    return inspectEntries<[K, unknown]>("ConcurrentCache", items, (shown) => new Map(shown), args);
  }

  /** @internal */
  [ENGINE](): Engine {
    return this.engine ?? detached();
  }

  /** @internal As `set`, but linked caches keep their entries. */
  [SET_UNANNOUNCED](key: K, value: V, options?: Types.EntryOptions): void {
    const engine = this[ENGINE]();
    const entry = entryFor(engine, this.codecs.pack(value), entryOptions(options));
    write(engine, this.codecs.packKey(key), entry, undefined, false);
  }

  private *walkKeys(): Generator<K, undefined> {
    for (const key of this[ENGINE]().tier.keys()) {
      this[ENGINE]();
      yield this.codecs.keyOf(key);
    }
  }

  /** Yields what `pick` makes of each entry, or of each that is fresh. */
  private *walk<T>(pick: (key: Packed, found: Found) => T, freshOnly = false): Generator<T, undefined> {
    for (const key of this[ENGINE]().tier.keys()) {
      const engine = this[ENGINE]();
      const found = engine.tier.read(key);
      if (found !== undefined && (!freshOnly || isFresh(engine, key, found))) yield pick(key, found);
    }
  }
}

/** How `console.log` shows a value that has expired or been flushed. */
class Stale {
  readonly value: unknown;

  constructor(value: unknown) {
    this.value = value;
  }
}

/** The library's own methods, whatever a program puts in their place later. */
const USUAL = /* @__PURE__ */ (({ get, set }) => ({ get, set }) as Shortcuts)(ConcurrentCache.prototype);

function entryOptions(options: Types.EntryOptions | undefined): Types.EntryOptions {
  return options === undefined ? NONE : checkCallOptions(options, ENTRY);
}

function detached(): never {
  throw new TypeError("This cache object has been detached. Call attach() with its handle to use it again.");
}
