import type { Codecs, Entries, MapHandle, Maybe, SnapshotSource } from "@concurrent-maps/core";
import {
  Attachment,
  checkCallback,
  hide,
  type MapSource,
  optional,
  type Packed,
  registerMap,
  SharedMap,
  Structured,
  settled,
  unpack,
  unshared,
} from "@concurrent-maps/core/internal";
import { freezeDeeply } from "./freeze.ts";
import { type LocalCache, packedBytes } from "./local-cache.ts";
import { type LockingTable, READER_MAP } from "./locking-table.ts";
import { CACHE_SIZE, type ReaderMapOptions } from "./options.ts";

/** The tags of functions whose bodies would run on after the lock had been released. */
const DEFERRING = /^(Async|Generator|AsyncGenerator)Function$/;
const CACHE: unique symbol = Symbol("cache");

/**
 * A hash map in shared memory for tables that every thread reads and few change: configuration, routes,
 * dictionaries. Each thread keeps the values it has decoded, so a repeated `get` is a local look-up and one
 * version check. Readers never wait and never see a stale value. Writers take turns.
 *
 * Operations on one key are linearizable and take constant time on average. A writer that is killed holds up the
 * other writers until it is seen to be dead, or until `lockTimeout`.
 *
 * @example
 * ```ts
 * import { ConcurrentReaderHashMap } from "@concurrent-maps/reader-map";
 *
 * const routes = new ConcurrentReaderHashMap([["/", { page: "home" }]]);
 *
 * // In a worker that was sent routes.handle:
 * const same = ConcurrentReaderHashMap.attach(routes.handle);
 * same.get("/"); // { page: "home" }, frozen
 * ```
 */
export class ConcurrentReaderHashMap<K, V> extends SharedMap<K, V> {
  static {
    registerMap(ConcurrentReaderHashMap, READER_MAP, () => import("./class.generated.ts"));
  }

  /** @internal */
  declare protected table: LockingTable;
  /** @internal */
  declare private [CACHE]: LocalCache | undefined;

  /** Makes an empty map. */
  constructor(options?: ReaderMapOptions<K, V>);
  /** Makes a map with copies of these entries. */
  constructor(entries: Entries<K, V> | null | undefined, options?: ReaderMapOptions<K, V>);
  constructor(source?: MapSource<K, V, K>, options?: ReaderMapOptions<K, V>) {
    super(READER_MAP, source, options);
    hide(this, CACHE, this.table.cacheFor(this.valueCodec, this.table.localCacheSize));
  }

  /**
   * Joins the map that a `handle` came from. It needs the codecs that the map was made with. Cheap to repeat. A
   * `localCacheSize` is for this object alone, in place of the map's.
   *
   * Its types are the handle's, unless type arguments, codecs or the variable that it is assigned to give others.
   */
  static attach<K, V, Key = K, Value = V>(
    handle: MapHandle<K, V>,
    options?: Codecs<Key, Value> & Pick<ReaderMapOptions<Key, Value>, "localCacheSize">,
  ): ConcurrentReaderHashMap<Key, Value> {
    const size = optional(Object(options), "localCacheSize");
    if (size !== undefined) CACHE_SIZE(size, "localCacheSize");
    const map = new ConcurrentReaderHashMap(
      Attachment.join(READER_MAP, handle, options) as ReaderMapOptions<Key, Value>,
    );
    if (size !== undefined) map[CACHE] = map.table.cacheFor(map.valueCodec, size);
    return map;
  }

  /** Makes a map from the bytes of a `snapshot()`. Damaged bytes, or other codecs, give a `SnapshotError`. */
  static restore<K, V>(bytes: Uint8Array, options?: ReaderMapOptions<K, V>): ConcurrentReaderHashMap<K, V> {
    return new ConcurrentReaderHashMap<K, V>(null, options).restored(bytes);
  }

  /** As {@link restore}, from a stream. */
  static async restoreStream<K, V>(
    stream: SnapshotSource,
    options?: ReaderMapOptions<K, V>,
  ): Promise<ConcurrentReaderHashMap<K, V>> {
    return new ConcurrentReaderHashMap<K, V>(null, options).restoredFrom(stream);
  }

  /** The number of entries. Exact when no thread is writing. */
  override get size(): number {
    const size = super.size;
    this.table.lock.noteRead();
    return size;
  }

  /**
   * The key's value, or `undefined`. Never waits. A value made of primitives, plain objects and arrays is deeply
   * frozen and shared between reads. Any other is the caller's own copy.
   */
  override get(key: K): V | undefined {
    return (
      (this[CACHE]?.peek(key) as V | undefined) ?? ConcurrentReaderHashMap.#read(this, this.packKey(key))
    );
  }

  /** Whether the key has a value. Never waits. */
  override has(key: K): boolean {
    return this[CACHE]?.peek(key) !== undefined || super.has(key);
  }

  /**
   * Runs `fn` with all other writers and `synchronized` blocks shut out, and returns its result. Re-entrant.
   *
   * It is a lock, not a transaction: plain readers see each write as it is made, and a throw undoes nothing. If
   * `fn` leaves the map unused for `lockTimeout`, a waiter takes the lock over and `fn`'s next write throws a
   * `LockTimeoutError`. If it only reads after that, this call throws it.
   *
   * @example
   * ```ts
   * import { ConcurrentReaderHashMap } from "@concurrent-maps/reader-map";
   *
   * const balances = new ConcurrentReaderHashMap([["ann", 10]]);
   * balances.synchronized(() => {
   *   if (balances.getOrDefault("ann", 0) < 3) return;
   *   balances.increment("ann", -3);
   *   balances.increment("bob", 3);
   * });
   * ```
   */
  synchronized<T>(fn: () => T): T {
    checkCallback(fn);
    const tag = (fn as { [Symbol.toStringTag]?: string })[Symbol.toStringTag];
    if (tag !== undefined && DEFERRING.test(tag)) {
      throw new TypeError(
        "synchronized() needs a synchronous function: an async function or a generator would run without the lock",
      );
    }
    return this.table.lock.run(() => {
      const result = fn();
      // Here, because losing the lock throws too, and would leave a promise unhandled.
      settled(result);
      return result;
    });
  }

  /** The number of bins in the table. */
  capacity(): number {
    return this.table.kernel.capacity();
  }

  /** The `loadFactor` that the map was made with. */
  loadFactor(): number {
    return this.table.heap.header.loadFactor;
  }

  /** Removes the key, and returns the value it had. */
  override remove(key: K): V | undefined;
  /** Removes the key if its value is structurally equal to `expected`. Returns whether it did. */
  override remove(key: K, expected: Maybe<V>): boolean;
  override remove(key: K, ...expected: [] | [Maybe<V>]): V | undefined | boolean {
    if (expected.length === 0) return super.remove(key);
    // The comparison needs the lock too, or it could fail on a value from the middle of a block.
    return this.table.lock.runToEnd(() => super.remove(key, expected[0]));
  }

  /** Stores the value if the key has one, and returns the previous one. */
  override replace(key: K, value: V): V | undefined;
  /** Stores the value if the key's is structurally equal to `expected`. Returns whether it did. */
  override replace(key: K, expected: V, value: V): boolean;
  override replace(key: K, first: V, ...second: [] | [V]): V | undefined | boolean {
    if (second.length === 0) return super.replace(key, first);
    return this.table.lock.runToEnd(() => super.replace(key, first, second[0]));
  }

  /** Adds to the key's number or bigint, counting an absent one as 0, and returns the sum. Without a delta, adds 1. */
  override increment(key: K): V & (number | bigint);
  /** Adds to the key's number, counting an absent one as 0, and returns the sum. */
  override increment(key: K, delta: number): number;
  /** Adds to the key's bigint, counting an absent one as 0n, and returns the sum. */
  override increment(key: K, delta: bigint): bigint;
  override increment(key: K, delta?: number | bigint): number | bigint {
    // A bigint or an encoded number is read and then written.
    return this.table.lock.runToEnd(() => super.increment(key, delta as number));
  }

  /** Lets go of the shared memory, as in every map. Using this object afterwards is a `TypeError`. */
  override detach(): void {
    super.detach();
    this[CACHE] = undefined;
  }

  /** @internal */
  protected override options(): ReaderMapOptions<K, V> {
    return { ...super.options(), localCacheSize: this.table.localCacheSize };
  }

  /** @internal A block that iterates shows progress at each entry, not only at each batch. */
  protected override traverse<T>(
    wantKeys: boolean,
    wantValues: boolean,
    make: (key: Packed, value: Packed) => T,
    from?: number,
    to?: number,
  ): MapIterator<T> {
    const noting = (key: Packed, value: Packed): T => {
      this.table.lock.noteRead();
      return make(key, value);
    };
    return super.traverse(wantKeys, wantValues, noting, from, to);
  }

  static #read<K, V>(map: ConcurrentReaderHashMap<K, V>, key: Packed): V | undefined {
    const { heap } = map.table;
    const cache = map[CACHE] as LocalCache;
    const cached = cache.find(key);
    if (cached !== undefined) {
      return (cached.value as V | undefined) ?? unpack(unshared(cached.packed as Packed), map.valueCodec);
    }

    const epoch = heap.kernel.currentEpoch();
    const stored = map.table.get(key);
    if (stored === undefined) return undefined;
    // Taken before a codec runs, which could use the lane.
    const bin = map.table.seenBin();
    const version = map.table.seenVersion();
    const bytes = packedBytes(key) + packedBytes(stored);
    const keeping = cache.admits(bytes);

    const value = unpack(keeping ? unshared(stored) : stored, map.valueCodec);
    const shared = freezeDeeply(value, map.valueCodec !== undefined) ? (value ?? undefined) : undefined;
    if (keeping) {
      // A small value's bytes are a slice of a pool, which they should not keep alive.
      const packed =
        shared !== undefined
          ? undefined
          : stored instanceof Structured
            ? new Structured(stored.bytes.slice())
            : stored;
      cache.keep(key, bytes, { bin, version, epoch, value: shared, packed });
    }
    return value;
  }
}
