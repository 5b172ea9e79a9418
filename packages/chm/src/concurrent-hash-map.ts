// The map and its key set are in one file because each makes the other: `map.keySet()`, and `KeySetView.attach()`.

import * as bulk from "@concurrent-maps/bulk";
import type { Codecs, Entries, MapHandle, MapOptions, SnapshotSource } from "@concurrent-maps/core";
import {
  Attachment,
  checkIterable,
  checkList,
  describeType,
  ENCODING,
  type Factory,
  factoryOf,
  HASH_MAP,
  incrementsAsUsual,
  KeyView,
  keyTest,
  type MapSource,
  type MarkingTable,
  makeShareable,
  PORTABLE,
  packValue,
  registerMap,
  SharedMap,
} from "@concurrent-maps/core/internal";
import { BatchKeys } from "./batch.ts";
import { addBulkMethods, type BulkMethods } from "./bulk-methods.ts";
import { incrementCombined } from "./combine.ts";
import { holds, recordOf, type SetLike, within, without } from "./set-like.ts";

/**
 * A hash map in shared memory that any number of threads read and write at once, and that grows as they do.
 *
 * Operations on one key are linearizable and take constant time on average. Reads and writes are lock-free, so a
 * thread killed at any instruction holds nobody up. The one wait is for a `compute*` or `merge` callback: it runs
 * at most once, and other writers of its key wait for it, until its thread is seen to be dead or until `lockTimeout`.
 *
 * The bulk operations, `forEach*`, `search*` and `reduce*`, have workers scan a map of `parallelismThreshold` entries or
 * more. A reduction to a scalar counts its `basis` once, however many threads take part.
 *
 * @example
 * ```ts
 * import { ConcurrentHashMap } from "@concurrent-maps/chm";
 *
 * const counts = new ConcurrentHashMap<string, number>();
 * counts.increment("the");
 *
 * // In a worker that was sent counts.handle:
 * const same = ConcurrentHashMap.attach(counts.handle);
 * same.increment("the"); // 2
 * ```
 */
// biome-ignore lint/suspicious/noUnsafeDeclarationMerging: the static block defines the interface's methods
export class ConcurrentHashMap<K, V> extends SharedMap<K, V> {
  static {
    registerMap(ConcurrentHashMap, HASH_MAP, () => import("./class.generated.ts"));
    addBulkMethods(ConcurrentHashMap.prototype);
  }

  /** Makes an empty map. */
  constructor(options?: MapOptions<K, V>);
  /** Makes a map with copies of these entries. */
  constructor(entries: Entries<K, V> | null | undefined, options?: MapOptions<K, V>);
  constructor(source?: MapSource<K, V, K>, options?: MapOptions<K, V>) {
    super(HASH_MAP, source, options);
  }

  /**
   * Joins the map that a `handle` came from. It needs the codecs that the map was made with. Cheap to repeat.
   *
   * Its types are the handle's, unless type arguments, codecs or the variable that it is assigned to give others.
   */
  static attach<K, V, Key = K, Value = V>(
    handle: MapHandle<K, V>,
    codecs?: Codecs<Key, Value>,
  ): ConcurrentHashMap<Key, Value> {
    return new ConcurrentHashMap(Attachment.join(HASH_MAP, handle, codecs) as MapOptions<Key, Value>);
  }

  /** Makes a map from the bytes of a `snapshot()`. Damaged bytes, or other codecs, give a `SnapshotError`. */
  static restore<K, V>(bytes: Uint8Array, options?: MapOptions<K, V>): ConcurrentHashMap<K, V> {
    return new ConcurrentHashMap<K, V>(null, options).restored(bytes);
  }

  /** As {@link restore}, from a stream. */
  static async restoreStream<K, V>(
    stream: SnapshotSource,
    options?: MapOptions<K, V>,
  ): Promise<ConcurrentHashMap<K, V>> {
    return new ConcurrentHashMap<K, V>(null, options).restoredFrom(stream);
  }

  /** The same as the function {@link newKeySet}. */
  static newKeySet<K>(
    source?: Iterable<K> | KeySetOptions<K> | null,
    options?: KeySetOptions<K>,
  ): KeySetView<K, boolean> {
    return newKeySet(source, options);
  }

  /**
   * The value of each key, or `undefined`. Each read is atomic; the batch as a whole is not. On a large map with
   * string or number keys it is faster than single calls, because it overlaps their cache misses.
   */
  getMany(keys: ArrayLike<K>): (V | undefined)[] {
    const batch = ConcurrentHashMap.#batch(this, keys);
    const values: (V | undefined)[] = [];
    for (let i = 0; i < batch.count; i++) values.push(this.get(batch.at(i)));
    return values;
  }

  /** Calls `set` for each key and the value at its index, as {@link getMany} reads. If one is refused, those before it stay. */
  setMany(keys: ArrayLike<K>, values: ArrayLike<V>): this {
    const batch = ConcurrentHashMap.#batch(this, keys);
    checkList("values", values, batch.count);
    for (let i = 0; i < batch.count; i++) this.set(batch.at(i), values[i] as V);
    return this;
  }

  /**
   * Calls `increment` for each key and the delta at its index, as {@link setMany} writes. Without deltas, the repeats
   * of a key that holds a whole number may be added in one step, which spares threads that count the same keys.
   */
  incrementMany(keys: ArrayLike<K>, deltas?: ArrayLike<number> | ArrayLike<bigint>): this {
    const batch = ConcurrentHashMap.#batch(this, keys);
    let done = 0;
    if (deltas !== undefined) checkList("deltas", deltas, batch.count);
    else if (incrementsAsUsual(this)) done = incrementCombined(this, this.table, keys, batch.count);
    for (let i = done; i < batch.count; i++) {
      const delta = deltas?.[i];
      if (deltas !== undefined && delta === undefined) throw new TypeError(`deltas[${i}] is undefined`);
      this.increment(batch.at(i), delta as number);
    }
    return this;
  }

  /** A live set of the keys. Removal writes through; with a `mappedValue`, so does `add`. */
  override keySet(mappedValue?: V): KeySetView<K, V> {
    return new KeySetView(this, mappedValue);
  }

  /** Calls `action` with what `transformer` makes of each entry, unless that is nothing. */
  override forEach<U, C = undefined>(
    ...args: bulk.TransformArguments<[value: V, key: K], U, C>
  ): Promise<void>;
  /** Calls `action` for each entry, as `(value, key)`. */
  override forEach<C = undefined>(...args: bulk.ForEachArguments<[value: V, key: K], C>): Promise<void>;
  /** Calls `fn` for each entry, on this thread, as `Map` does. */
  override forEach(fn: (value: V, key: K, map: this) => void, thisArg?: unknown): void;
  override forEach(...args: unknown[]): unknown {
    const parallel = typeof args[0] !== "function" && args.length > 1;
    return parallel
      ? Reflect.apply(bulk.forEach, undefined, [this, ...args])
      : Reflect.apply(super.forEach, this, args);
  }

  static #batch<K, V>(map: ConcurrentHashMap<K, V>, keys: ArrayLike<K>): BatchKeys<K> {
    return new BatchKeys(keys, map.keyCodec === undefined ? (map.table as MarkingTable) : undefined);
  }
}

export interface ConcurrentHashMap<K, V> extends BulkMethods<K, V> {}

/** What another thread needs to `attach` to a key set. It is also a handle of the map behind the set. */
export interface KeySetHandle<K = unknown, V = unknown> extends MapHandle<K, V> {
  /** The value that `add` stores, encoded if the map has a value codec. */
  readonly mappedValue?: unknown;
}

/**
 * The keys of a {@link ConcurrentHashMap} as a live set, from `newKeySet()` or `map.keySet()`.
 *
 * Operations on one key are linearizable and take constant time on average. The others take linear time and are
 * weakly consistent. `union` and its kin return an ordinary `Set`, and work where `Set` itself lacks them.
 *
 * @example
 * ```ts
 * import { KeySetView, newKeySet } from "@concurrent-maps/chm";
 *
 * const seen = newKeySet([1, 2]);
 *
 * // In a worker that was sent seen.handle:
 * const same = KeySetView.attach(seen.handle);
 * same.add(3);
 * same.intersection(new Set([3, 4])); // Set { 3 }
 * ```
 */
export class KeySetView<K, V = boolean> extends KeyView<K, V> {
  static {
    makeShareable(KeySetView, (options: Codecs<unknown, unknown>) => {
      if (options.valueCodec !== undefined) throw new TypeError("A key set takes no valueCodec");
      const map = factoryOf(ConcurrentHashMap, options) as Factory<ConcurrentHashMap<unknown, boolean>>;
      return { ...map, kind: "KeySetView", open: (memories) => map.open(memories).keySet(true) };
    });
  }

  /** The map behind the set. */
  declare readonly map: ConcurrentHashMap<K, V>;

  /**
   * Joins the set that a `handle` came from. It needs the codecs that the map was made with. Cheap to repeat.
   *
   * Its types are the handle's, unless type arguments, codecs or the variable that it is assigned to give others.
   */
  static attach<K, V = boolean, Key = K, Value = V>(
    // `Readonly` has the types read from the fields, so that a handle that does not know `V` leaves it `boolean`.
    handle: Readonly<KeySetHandle<K, V>>,
    codecs?: Codecs<Key, Value>,
  ): KeySetView<Key, Value> {
    const map = ConcurrentHashMap.attach<Key, Value>(handle, codecs);
    const { mappedValue } = handle;
    const encoded = mappedValue !== undefined && map[ENCODING]().valueCodec;
    return map.keySet(
      encoded ? encoded.decode(new Uint8Array(mappedValue as Uint8Array)) : (mappedValue as Value),
    );
  }

  /** Send this to another thread, and pass it to {@link attach} there. */
  get handle(): KeySetHandle<K, V> {
    const { handle, codecs, mappedValue } = this[PORTABLE]();
    const encoded = mappedValue !== undefined && codecs.valueCodec;
    return { ...handle, mappedValue: encoded ? packValue(mappedValue, encoded) : mappedValue };
  }

  /** The name of the class. */
  override get [Symbol.toStringTag](): string {
    return "KeySetView";
  }

  /** Detaches {@link map}, the object behind this set. */
  detach(): void {
    this.map.detach();
  }

  /** Adds each key in turn. Returns whether any was new. */
  addAll(keys: Iterable<K>): boolean {
    checkIterable(keys, "Keys");
    let changed = false;
    for (const key of keys) if (this.addIfAbsent(key)) changed = true;
    return changed;
  }

  /** Whether the set has all of these keys. */
  containsAll(keys: Iterable<K>): boolean {
    checkIterable(keys, "Keys");
    for (const key of keys) if (!holds(this, key)) return false;
    return true;
  }

  /** The items that are in either set. */
  union<U>(other: SetLike<U>): Set<K | U> {
    const items = [...recordOf(other).items];
    const result = new Set<K | U>(this);
    const listed = keyTest(result, this.map[ENCODING]());
    for (const item of items) if (!listed(item)) result.add(item);
    return result;
  }

  /** The items that are in both sets. */
  intersection<U>(other: SetLike<U>): Set<K & U> {
    const record = recordOf(other);
    const result = new Set<unknown>();
    if (record.size < this.size) {
      for (const item of record.items) if (holds(this, item)) result.add(item);
    } else {
      const shared = within(this, record);
      for (const key of this) if (shared(key)) result.add(key);
    }
    return result as Set<K & U>;
  }

  /** The keys that are not in the other set. */
  difference(other: SetLike<unknown>): Set<K> {
    return without(this, recordOf(other));
  }

  /** The items that are in one of the sets but not both. */
  symmetricDifference<U>(other: SetLike<U>): Set<K | U> {
    const record = recordOf(other);
    const result: Set<K | U> = without(this, record);
    for (const item of record.items) if (!holds(this, item)) result.add(item);
    return result;
  }

  /** Whether the other set has every key. */
  isSubsetOf(other: SetLike<unknown>): boolean {
    const shared = within(this, recordOf(other));
    for (const key of this) if (!shared(key)) return false;
    return true;
  }

  /** Whether this set has every item of the other. */
  isSupersetOf(other: SetLike<unknown>): boolean {
    return this.containsAll(recordOf(other).items as Iterable<K>);
  }

  /** Whether the sets have nothing in common. */
  isDisjointFrom(other: SetLike<unknown>): boolean {
    const record = recordOf(other);
    const fewer = record.size < this.size;
    const shared = fewer ? (item: unknown) => holds(this, item) : within(this, record);
    for (const item of fewer ? record.items : this) if (shared(item)) return false;
    return true;
  }
}

/** The options of {@link newKeySet}: those of a map, which stores `true` for each key. */
export type KeySetOptions<K> = Omit<MapOptions<K, boolean>, "valueCodec">;

/**
 * Makes a concurrent set, backed by a new map. Give it keys, options, or keys and then options.
 *
 * @example
 * ```ts
 * import { newKeySet } from "@concurrent-maps/chm";
 *
 * const visited = newKeySet(["start"]);
 * visited.addIfAbsent("next"); // true, for exactly one of the threads that try
 * ```
 */
export function newKeySet<K>(
  source?: Iterable<K> | KeySetOptions<K> | null,
  options?: KeySetOptions<K>,
): KeySetView<K, boolean> {
  const keys = source ?? [];
  if (Symbol.iterator in Object(keys)) {
    const set = new ConcurrentHashMap<K, boolean>(null, options).keySet(true);
    set.addAll(keys as Iterable<K>);
    return set;
  }
  if (typeof keys !== "object" || options !== undefined) {
    throw new TypeError(`newKeySet() takes an iterable of keys, options or both, not ${describeType(keys)}`);
  }
  return new ConcurrentHashMap<K, boolean>(keys as KeySetOptions<K>).keySet(true);
}
