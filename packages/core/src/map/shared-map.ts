import { checkCallback, type Maybe, settled } from "../checks/arguments.ts";
import { isRefusal, wrongType } from "../checks/errors.ts";
import type { Packed, PackedEntry } from "../codec/bytes/packed.ts";
import { type Codec, nameOf, packKey, packValue, unpack, unshared } from "../codec/codec.ts";
import type { Codecs } from "../codec/custom.ts";
import { IF_ABSENT, IF_PRESENT } from "../layout.ts";
import type { Identity } from "../memory/attach.ts";
import { hide } from "../runtime/objects.ts";
import { isStackOverflow } from "../runtime/stack.ts";
import { joinChunks, streamChunks } from "../snapshot/chunks.ts";
import { encodeSnapshot } from "../snapshot/encoder.ts";
import { addShortcuts, removeShortcuts, type UsualMethods } from "../table/shortcuts.ts";
import {
  APPLIED,
  type Condition,
  HASH_RANGE,
  type Step,
  type Table,
  type TableKind,
} from "../table/table.ts";
import { Attachment, DETACHED, type OpenTable } from "./attachment.ts";
import { Cursor, isPlain, plain } from "./cursor.ts";
import type { MapHandle } from "./handle.ts";
import { INSPECT, inspectEntries } from "./inspect.ts";
import { Traversal } from "./iterators.ts";
import { ENCODING, type Encoding } from "./members.ts";
import type { MapOptions } from "./options.ts";
import { classOf, PORTABLE, type Portable } from "./portable.ts";
import { parserInto } from "./restore.ts";
import {
  exchangeBySwap,
  incrementBySwap,
  matcher,
  matcherOrNone,
  replaceMatching,
  transformBySwap,
} from "./updates.ts";
import * as views from "./views.ts";

/** The entries that a map can be made or filled from: a `Map`, another shared map, an array of pairs. */
export type Entries<K, V> = Iterable<readonly [K, V]>;

/** A stream of a snapshot's bytes: a web stream, or anything async-iterable such as a Node `Readable`. */
export type SnapshotSource = ReadableStream<Uint8Array> | AsyncIterable<Uint8Array>;

/** A constructor's first argument. */
export type MapSource<K, V, In> = Maybe<Entries<In, V>> | MapOptions<K, V> | Attachment<K, V>;

/** The class of any map, as a pool's worker uses it. */
export interface MapClass {
  attach(handle: MapHandle, codecs?: Codecs<unknown, unknown>): SharedMap<unknown, unknown>;
}

/** What `stats()` reports. While other threads write, each figure is from a slightly different moment. */
export interface MapStats {
  /** The number of entries. */
  size: number;
  /** The number of bins or slots in the table. */
  capacity: number;
  /** Bytes that hold the table, the entries and the lanes. */
  bytesUsed: number;
  /** The size of the shared memory, which never shrinks. Pages that were never written take no RAM. */
  bytesReserved: number;
  /** The limit on `bytesReserved`. */
  maxBytes: number;
  /** How many times the table has begun to double, or been rebuilt. */
  resizes: number;
  /** The most threads that have used the map at one time, plus those killed while using it. */
  lanes: number;
}

// The views as programs see them. Their classes know only the few methods of a map that they call.

/** The keys of a map, from `keySet()`. */
export interface KeyView<K extends In, V, In = K> extends views.KeyView<K, V, In> {
  /** The map behind the view. */
  readonly map: SharedMap<K, V, In>;
}

/** The entries of a map, from `entrySet()`. */
export interface EntryView<K extends In, V, In = K> extends views.EntryView<K, V, In> {
  /** The map behind the view. */
  readonly map: SharedMap<K, V, In>;
}

/** The values of a map, from `valuesView()`. Finding a value takes linear time. */
export interface ValueView<K extends In, V, In = K> extends views.ValueView<K, V, In> {
  /** The map behind the view. */
  readonly map: SharedMap<K, V, In>;
}

const ATTACHMENT: unique symbol = Symbol("attachment");

// No class of a map has a #private member on its instances: a Proxy around the map could not reach it.

/**
 * What all the maps have in common. It is for typing code that takes any of them, not for extending.
 *
 * Operations on one key are linearizable, and take constant time on average. Those on the whole map take linear time
 * and are weakly consistent: they see each key that is present throughout exactly once, and may or may not see changes
 * made meanwhile.
 *
 * @typeParam K - A key as the map gives it back.
 * @typeParam V - A value.
 * @typeParam In - A key as callers may give it.
 */
export abstract class SharedMap<K extends In, V, In = K> {
  static {
    // A map with no codec has no such property, and must not inherit one from Object.prototype.
    for (const name of ["keyCodec", "valueCodec"]) hide(SharedMap.prototype, name, undefined);
  }

  /** @internal */
  declare readonly sharedMemory: Identity;
  declare private readonly [ATTACHMENT]: Attachment<K, V>;
  // The attachment's, kept on the map too so that the common operations reach them in one step.
  /** @internal */
  declare protected table: Table;
  /** @internal */
  declare protected readonly keyCodec: Codec<K> | undefined;
  /** @internal */
  declare protected readonly valueCodec: Codec<V> | undefined;

  /** @internal */
  protected constructor(kind: TableKind, source: MapSource<K, V, In>, options: MapOptions<K, V> | undefined) {
    const hasEntries = source === null || source === undefined || isIterable(source);
    if (!hasEntries && options !== undefined)
      throw wrongType("Entries", "an iterable of [key, value]", source);
    const given = hasEntries ? (options ?? {}) : source;
    const attachment = given instanceof Attachment ? given : Attachment.create(kind, given);
    const { table, keyCodec, valueCodec } = attachment;
    const open = attachment.open as OpenTable;
    this.sharedMemory = open.identity;
    hide(this, "table", table);
    hide(this, ATTACHMENT, attachment);
    if (keyCodec !== undefined || valueCodec !== undefined) {
      hide(this, "keyCodec", keyCodec);
      hide(this, "valueCodec", valueCodec);
    } else if (kind.shortcuts !== undefined) {
      open.shortcuts ??= kind.shortcuts(table, USUAL);
      addShortcuts(this, open.shortcuts, USUAL);
    }
    if (isIterable(source)) this.putAll(source as Entries<In, V>);
  }

  // One key.

  /** The key's value, or `undefined`. Never waits. */
  get(key: In): V | undefined {
    return this.unpackValue(this.table.get(this.packKey(key)));
  }

  /** The key's value, or `fallback` if it has none. */
  getOrDefault<D = V>(key: In, fallback: D): V | D {
    const value = this.get(key);
    return value === undefined ? fallback : value;
  }

  /** Whether the key has a value. Never waits. */
  has(key: In): boolean {
    return this.table.has(this.packKey(key));
  }

  /** Java's name for {@link has}. */
  containsKey(key: In): boolean {
    return this.has(key);
  }

  /** Whether the key has a value that is structurally equal to this one. */
  containsEntry(key: In, value: V): boolean {
    const packed = this.packKey(key);
    const matches = matcherOrNone(value, this.valueCodec);
    const stored = this.table.get(packed);
    return stored !== undefined && matches(stored);
  }

  /** Stores a copy of the value. */
  set(key: In, value: V): this {
    this.table.write(this.packKey(key), packValue(value, this.valueCodec), 0);
    return this;
  }

  /** Stores a copy of the value, and returns the previous one. */
  put(key: In, value: V): V | undefined {
    return SharedMap.#exchange(this, this.packKey(key), packValue(value, this.valueCodec), 0);
  }

  /** Stores the value if the key has none. Returns the value it already had, or `undefined` if this one went in. */
  putIfAbsent(key: In, value: V): V | undefined {
    return SharedMap.#exchange(this, this.packKey(key), packValue(value, this.valueCodec), IF_ABSENT);
  }

  /** Stores the value if the key has none. Returns the value that the key has afterwards. */
  getOrInsert(key: In, value: V): V {
    return this.putIfAbsent(key, value) ?? value;
  }

  /** Removes the key. Returns whether it had a value. */
  delete(key: In): boolean {
    return this.table.write(this.packKey(key), undefined, 0);
  }

  /** Removes the key, and returns the value it had. */
  remove(key: In): V | undefined;
  /** Removes the key if its value is structurally equal to `expected`. Returns whether it did. No value equals `null`. */
  remove(key: In, expected: Maybe<V>): boolean;
  remove(key: In, ...expected: [] | [Maybe<V>]): V | undefined | boolean {
    const packed = this.packKey(key);
    if (expected.length === 0) return SharedMap.#exchange(this, packed, undefined, 0);
    return replaceMatching(this[ATTACHMENT], packed, matcherOrNone(expected[0], this.valueCodec), undefined);
  }

  /** Stores the value if the key has one, and returns the previous one. */
  replace(key: In, value: V): V | undefined;
  /** Stores the value if the key's is structurally equal to `expected`. Returns whether it did. */
  replace(key: In, expected: V, value: V): boolean;
  replace(key: In, first: V, ...second: [] | [V]): V | undefined | boolean {
    const packed = this.packKey(key);
    const codec = this.valueCodec;
    if (second.length === 0) return SharedMap.#exchange(this, packed, packValue(first, codec), IF_PRESENT);
    return replaceMatching(this[ATTACHMENT], packed, matcher(first, codec), packValue(second[0], codec));
  }

  /** Adds to the key's number or bigint, counting an absent one as 0, and returns the sum. Without a delta, adds 1. */
  increment(key: In): V & (number | bigint);
  /** Adds to the key's number, counting an absent one as 0, and returns the sum. */
  increment(key: In, delta: number): number;
  /** Adds to the key's bigint, counting an absent one as 0n, and returns the sum. */
  increment(key: In, delta: bigint): bigint;
  increment(key: In, delta?: number | bigint): number | bigint {
    const packed = this.packKey(key);
    if (this.valueCodec === undefined && (delta === undefined || typeof delta === "number")) {
      const sum = this.table.add(packed, delta ?? 1);
      if (sum !== undefined) return sum;
    }
    return incrementBySwap(this[ATTACHMENT], packed, delta);
  }

  /** Replaces the key's value with what `fn` makes of it, or removes it if that is nothing. Returns the new value. */
  compute(key: In, fn: (value: V | undefined, key: K) => Maybe<V>): V | undefined {
    checkCallback(fn);
    return SharedMap.#remap(this, key, 0, fn);
  }

  /** As {@link compute}, but only for a key that has a value. */
  computeIfPresent(key: In, fn: (value: V, key: K) => Maybe<V>): V | undefined {
    checkCallback(fn);
    return SharedMap.#remap(this, key, IF_PRESENT, fn as (value: V | undefined, key: K) => Maybe<V>);
  }

  /** Returns the key's value. If it has none, stores and returns what `fn` gives, unless that is nothing. */
  computeIfAbsent(key: In, fn: (key: K) => V): V;
  /** With a callback that may give nothing, the result may be `undefined`. */
  computeIfAbsent(key: In, fn: (key: K) => Maybe<V>): V | undefined;
  computeIfAbsent(key: In, fn: (key: K) => Maybe<V>): V | undefined {
    checkCallback(fn);
    return this.get(key) ?? SharedMap.#remap(this, key, IF_ABSENT, (_, ownKey) => fn(ownKey));
  }

  /** `Map`'s name for {@link computeIfAbsent}. */
  getOrInsertComputed(key: In, fn: (key: K) => V): V {
    return this.computeIfAbsent(key, fn);
  }

  /** Stores `value` if the key has none, or else what `fn` makes of both; nothing removes it. Returns the new value. */
  merge(key: In, value: V, fn: (old: V, given: V) => Maybe<V>): V | undefined {
    checkCallback(fn);
    if (value === null || value === undefined) throw new TypeError(`The value to merge cannot be ${value}`);
    return SharedMap.#remap(this, key, 0, (old) => (old === undefined ? value : fn(old, value)));
  }

  // The whole map.

  /** The number of entries. Exact when no thread is writing. */
  get size(): number {
    return this.table.size();
  }

  /** Whether {@link size} is 0. */
  isEmpty(): boolean {
    return this.size === 0;
  }

  /** Java's name for {@link size}. */
  mappingCount(): number {
    return this.size;
  }

  /** Removes every entry. All the memory but the table's is then free for any use. */
  clear(): void {
    this.table.clear();
  }

  /** Stores each entry in turn. If one is refused, those before it stay. */
  putAll(entries: Entries<In, V>): void {
    if (!isIterable(entries)) throw wrongType("Entries", "an iterable of [key, value]", entries);
    for (const entry of entries) {
      if (typeof entry !== "object" || entry === null) throw wrongType("An entry", "[key, value]", entry);
      this.set(entry[0], entry[1]);
    }
  }

  /** The keys, in no particular order. */
  keys(): MapIterator<K> {
    return this.traverse(
      true,
      false,
      plain((key) => this.unpackKey(key)),
    );
  }

  /** The values, in no particular order. */
  values(): MapIterator<V> {
    return this.traverse(
      false,
      true,
      plain((_, value) => unpack(value, this.valueCodec)),
    );
  }

  /** The entries as `[key, value]`, in no particular order. */
  entries(): MapIterator<[K, V]> {
    return this.traverse(
      true,
      true,
      plain((key, value): [K, V] => [this.unpackKey(key), unpack(value, this.valueCodec)]),
    );
  }

  /** The same as {@link entries}. */
  [Symbol.iterator](): MapIterator<[K, V]> {
    return this.entries();
  }

  /** Calls `fn` for each entry, on this thread. */
  forEach(fn: (value: V, key: K, map: this) => void, thisArg?: unknown): void {
    checkCallback(fn);
    for (const [key, value] of this.entries()) fn.call(thisArg, value, key, this);
  }

  /** Whether some key has a value that is structurally equal to this one. */
  containsValue(value: V): boolean {
    const matches = matcher(value, this.valueCodec);
    for (const stored of this.traverse(
      false,
      true,
      plain((_, each) => each),
    ))
      if (matches(stored)) return true;
    return false;
  }

  /** Calls `computeIfPresent` with `fn` for each key, so a result of nothing removes the entry. */
  replaceAll(fn: (value: V, key: K) => Maybe<V>): void {
    checkCallback(fn);
    for (const key of this.keys()) this.computeIfPresent(key, fn);
  }

  /** Removes each entry that `fn` accepts, unless its value has changed since. Returns whether it removed any. */
  removeIf(fn: (value: V, key: K) => unknown): boolean {
    checkCallback(fn);
    let removed = false;
    for (const [key, value] of this.packedEntries()) {
      const accepted = settled(fn(unpack(unshared(value), this.valueCodec), this.unpackKey(unshared(key))));
      if (accepted && this.table.compareAndSet(key, value, undefined)) removed = true;
    }
    return removed;
  }

  /** Whether `other`, a `Map` or a shared map, has the same keys with structurally equal values. */
  equals(other: unknown): boolean {
    if (other === this) return true;
    const candidate = other as Partial<ReadonlyMap<In, V>>;
    if (!isIterable(other) || typeof candidate.get !== "function" || candidate.size !== this.size)
      return false;
    for (const [key, value] of other as Entries<In, V>) if (!holds(this, key, value)) return false;
    return true;
  }

  /** A new map in memory of its own, with these entries and options. */
  clone(): this {
    const copy = new (this.constructor as new (options: MapOptions<K, V>) => this)(this.options());
    for (const [key, value] of this.packedEntries()) copy.table.write(key, value, 0);
    return copy;
  }

  /** A live set of the keys. Removal writes through; with a `mappedValue`, so does `add`. */
  keySet(mappedValue?: V): KeyView<K, V, In> {
    return new views.KeyView(this, mappedValue) as KeyView<K, V, In>;
  }

  /** A live set of the entries. Removal writes through. */
  entrySet(): EntryView<K, V, In> {
    return new views.EntryView(this) as EntryView<K, V, In>;
  }

  /** A live collection of the values. Removal writes through. */
  valuesView(): ValueView<K, V, In> {
    return new views.ValueView(this) as ValueView<K, V, In>;
  }

  /** The entries as bytes that `restore` reads, in any runtime and any later release. As consistent as iteration. */
  snapshot(): Uint8Array {
    return joinChunks(encodeSnapshot(this[ATTACHMENT].codecNames, this.packedEntries()));
  }

  /** The bytes of {@link snapshot} as a stream, which reads the map as it is pulled. */
  snapshotStream(): ReadableStream<Uint8Array> {
    return streamChunks(encodeSnapshot(this[ATTACHMENT].codecNames, this.packedEntries()));
  }

  // Its memory.

  /** Send this to another thread, and pass it to `attach` there. */
  get handle(): MapHandle<K, V> {
    return this[ATTACHMENT].handle();
  }

  /**
   * Lets go of the shared memory; using this object afterwards is a `TypeError`. Other objects attached to the map
   * carry on, and the memory is freed when the last of them and of its handles has been collected. Optional.
   */
  detach(): void {
    removeShortcuts(this, this[ATTACHMENT].open?.shortcuts);
    this.table = DETACHED;
    this[ATTACHMENT].end();
  }

  /** Calls {@link detach}, for `using`. */
  [Symbol.dispose](): void {
    this.detach();
  }

  /** Sizes and counters, for monitoring and tuning. */
  stats(): MapStats {
    const { heap } = this.table;
    return {
      size: this.size,
      capacity: heap.kernel.capacity(),
      bytesUsed: heap.kernel.bytesUsed(),
      bytesReserved: heap.bytesReserved(),
      maxBytes: heap.header.maxBytes,
      resizes: heap.kernel.resizes(),
      lanes: heap.kernel.laneCount(),
    };
  }

  // For printers, views and bulk operations.

  /** The name of the map's class. */
  get [Symbol.toStringTag](): string {
    // Some printers ask the prototype.
    return this[ATTACHMENT]?.kind.name;
  }

  /** @internal */
  [INSPECT](...args: unknown[]): string {
    return inspectEntries(this[Symbol.toStringTag], this, (shown) => new Map(shown), args);
  }

  /** @internal */
  [PORTABLE](): Portable {
    return {
      ...classOf(this[ATTACHMENT].kind),
      handle: this.handle,
      codecs: { keyCodec: this.keyCodec, valueCodec: this.valueCodec },
      scan: (wantKeys, wantValues, visit, from, to) => {
        const make = (key: Packed, value: Packed) =>
          visit(
            wantKeys ? this.unpackKey(key) : undefined,
            wantValues ? unpack(value, this.valueCodec) : undefined,
          );
        return this.traverse(wantKeys, wantValues, isPlain(visit) ? plain(make) : make, from, to);
      },
    };
  }

  /** @internal */
  [ENCODING](): Encoding<V> {
    const keyName = (key: unknown) => {
      try {
        const packed = this.packKey(key as In);
        return nameOf(typeof packed === "object" ? packed : (this.unpackKey(packed) as Packed));
      } catch (error) {
        if (isStackOverflow(error)) throw error;
        // It cannot be a key, so it equals none.
        return undefined;
      }
    };
    return { keyName, valueCodec: this.valueCodec };
  }

  // For the classes of maps to call or override.

  /** @internal */
  protected packKey(key: In): Packed {
    return packKey(key as unknown as K, this.keyCodec);
  }

  /** @internal */
  protected unpackKey(key: Packed): K {
    return unpack(key, this.keyCodec);
  }

  /** @internal */
  protected unpackValue(value: Packed | undefined): V | undefined {
    return value === undefined ? undefined : unpack(value, this.valueCodec);
  }

  /** @internal As `Table.transform`, on any table. */
  protected transform(key: Packed, when: Condition, step: Step): Packed | undefined | typeof APPLIED {
    const { table } = this;
    return table.transform
      ? table.transform(key, when, step)
      : transformBySwap(this[ATTACHMENT], key, when, step);
  }

  /** @internal The options that make an empty map like this one. */
  protected options(): MapOptions<K, V> {
    const { maxBytes, loadFactor, lockTimeout } = this.table.heap.header;
    return { maxBytes, loadFactor, lockTimeout, keyCodec: this.keyCodec, valueCodec: this.valueCodec };
  }

  /** @internal */
  protected packedEntries(): MapIterator<PackedEntry> {
    return this.traverse(
      true,
      true,
      plain((key, value): PackedEntry => [key, value]),
    );
  }

  /** @internal The one traversal: yields `make(key, value)` for each entry, or for those in a range of hashes. */
  protected traverse<T>(
    wantKeys: boolean,
    wantValues: boolean,
    make: (key: Packed, value: Packed) => T,
    from?: number,
    to: number = HASH_RANGE,
  ): MapIterator<T> {
    return new Traversal(new Cursor(() => this.table, wantKeys, wantValues, make, from, to));
  }

  /** @internal */
  protected restored(bytes: Uint8Array): this {
    parserInto(this[ATTACHMENT], (key) => this.restoredKey(key)).read(bytes);
    return this;
  }

  /** @internal */
  protected async restoredFrom(stream: SnapshotSource): Promise<this> {
    await parserInto(this[ATTACHMENT], (key) => this.restoredKey(key)).readStream(stream);
    return this;
  }

  /** @internal A key from a snapshot, which a map of any kind may have written, as this map's table takes it. */
  protected restoredKey(key: Packed): Packed {
    return key;
  }

  static #exchange<K extends In, V, In>(
    map: SharedMap<K, V, In>,
    key: Packed,
    value: Packed | undefined,
    when: Condition,
  ): V | undefined {
    if (map.valueCodec !== undefined && when !== IF_ABSENT) {
      return exchangeBySwap(map[ATTACHMENT], key, value, when);
    }
    return map.unpackValue(map.table.exchange(key, value, when));
  }

  static #remap<K extends In, V, In>(
    map: SharedMap<K, V, In>,
    key: In,
    when: Condition,
    fn: (value: V | undefined, key: K) => Maybe<V>,
  ): V | undefined {
    const packed = map.packKey(key);
    const ownKey =
      typeof packed === "object" ? (key as unknown as K) : map.unpackKey(packed === 0 ? 0 : packed);
    let result: V | undefined;
    const standing = map.transform(packed, when, (current) => {
      result = settled(fn(map.unpackValue(current), ownKey));
      return result === undefined ? undefined : packValue(result, map.valueCodec);
    });
    return standing === APPLIED ? result : map.unpackValue(standing);
  }
}

const { get, set, increment, unpackValue } = SharedMap.prototype as unknown as UsualMethods;
const USUAL: UsualMethods = { get, set, increment, unpackValue };

/** Whether a map's `increment` is the library's own and has no codec to run, so that nobody can count its calls. */
export function incrementsAsUsual<K, V>(map: SharedMap<K, V>): boolean {
  const shortcuts = map[ATTACHMENT].open?.shortcuts;
  const own: unknown = map.increment;
  const isShortcut = own === shortcuts?.increment || own === shortcuts?.successors?.increment;
  return isShortcut && map.constructor.prototype.increment === USUAL.increment;
}

function isIterable(value: unknown): value is Iterable<unknown> {
  return typeof value === "object" && value !== null && Symbol.iterator in value;
}

function holds<K extends In, V, In>(map: SharedMap<K, V, In>, key: In, value: V): boolean {
  try {
    return map.containsEntry(key, value);
  } catch (error) {
    // What this map cannot store, it does not hold.
    if (isRefusal(error)) return false;
    throw error;
  }
}
