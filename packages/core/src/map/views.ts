import { checkCallback, checkIterable, type Maybe, settled } from "../checks/arguments.ts";
import { isRefusal } from "../checks/errors.ts";
import type { Identity } from "../memory/attach.ts";
import { hide } from "../runtime/objects.ts";
import { isPlain, plain } from "./cursor.ts";
import { INSPECT, inspectEntries } from "./inspect.ts";
import { Resumable } from "./iterators.ts";
import { ENCODING, type Encoding, keyTest, valueTest } from "./members.ts";
import { PORTABLE, type Portable } from "./portable.ts";

/** What a view needs of its map. */
interface ViewedMap<K extends In, V, In> {
  readonly sharedMemory: Identity;
  readonly size: number;
  isEmpty(): boolean;
  has(key: In): boolean;
  containsEntry(key: In, value: V): boolean;
  containsValue(value: V): boolean;
  putIfAbsent(key: In, value: V): V | undefined;
  delete(key: In): boolean;
  remove(key: In, expected: Maybe<V>): boolean;
  removeIf(fn: (value: V, key: K) => unknown): boolean;
  clear(): void;
  keys(): MapIterator<K>;
  values(): MapIterator<V>;
  entries(): MapIterator<[K, V]>;
  [ENCODING](): Encoding<V>;
  [PORTABLE](): Portable;
}

function* doubled<T>(items: Iterable<T>): Generator<[T, T], undefined> {
  for (const item of items) yield [item, item];
}

/** Deletes each item in turn, and passes over those that the map could never hold. */
function deleteEach<T>(view: { delete(item: T): boolean; size: number }, items: Iterable<T>): boolean {
  let changed = false;
  for (const item of items) {
    try {
      if (view.delete(item)) changed = true;
    } catch (error) {
      if (!isRefusal(error)) throw error;
      // Reading the size throws if the cause was that the map has been detached.
      void view.size;
    }
  }
  return changed;
}

/** What the live views of a map share. A view holds nothing itself, and is as consistent as its map. */
export abstract class MapView<T, K extends In, V, In = K> {
  /** The map behind the view. */
  declare readonly map: ViewedMap<K, V, In>;
  /** @internal */
  declare readonly sharedMemory: Identity;

  /** @internal */
  constructor(map: ViewedMap<K, V, In>) {
    this.sharedMemory = map.sharedMemory;
    hide(this, "map", map);
  }

  /** The number of entries in the map. */
  get size(): number {
    return this.map.size;
  }

  /** The name of the view's class. */
  abstract get [Symbol.toStringTag](): string;

  /** The items, in no particular order. */
  abstract values(): MapIterator<T>;

  /** The same as {@link values}. */
  [Symbol.iterator](): MapIterator<T> {
    return this.values();
  }

  /** Whether the map is empty. */
  isEmpty(): boolean {
    return this.map.isEmpty();
  }

  /** Removes every entry of the map. */
  clear(): void {
    this.map.clear();
  }

  /** Calls `fn` for each item, with the arguments that `Set` gives. */
  forEach(fn: (item: T, same: T, view: this) => void, thisArg?: unknown): void {
    checkCallback(fn);
    for (const item of this) fn.call(thisArg, item, item, this);
  }

  /** Removes the entry of each item that `fn` accepts. Returns whether it removed any. */
  abstract removeIf(fn: (item: T) => unknown): boolean;

  /** Removes the entry of every item that equals one of these. Returns whether it removed any. */
  abstract removeAll(items: Iterable<T>): boolean;

  /** Removes the entry of every item that equals none of these. Returns whether it removed any. */
  abstract retainAll(items: Iterable<T>): boolean;

  /** @internal */
  [INSPECT](...args: unknown[]): string {
    return inspectEntries(this[Symbol.toStringTag], this, (shown) => shown, args);
  }
}

/** The keys of a map, from `keySet()`. */
export class KeyView<K extends In, V, In = K> extends MapView<K, K, V, In> {
  /** The value that {@link add} stores, if the view was given one. */
  declare readonly mappedValue: V | undefined;

  /** @internal */
  constructor(map: ViewedMap<K, V, In>, mappedValue: V | undefined) {
    super(map);
    if (mappedValue === null) throw new TypeError("A key set's mapped value cannot be null");
    hide(this, "mappedValue", mappedValue);
  }

  override get [Symbol.toStringTag](): string {
    return "KeyView";
  }

  /** Whether the map has the key. */
  has(key: In): boolean {
    return this.map.has(key);
  }

  /** Gives the key the mapped value, unless it has a value. */
  add(key: In): this {
    this.addIfAbsent(key);
    return this;
  }

  /** As {@link add}, but returns whether this call added the key. Of racing calls, exactly one does. */
  addIfAbsent(key: In): boolean {
    if (this.mappedValue === undefined) {
      throw new TypeError(
        "This key set has no value to store. Make it with keySet(mappedValue) to add keys.",
      );
    }
    return this.map.putIfAbsent(key, this.mappedValue) === undefined;
  }

  /** Removes the key from the map. Returns whether it was there. */
  delete(key: In): boolean {
    return this.map.delete(key);
  }

  override values(): MapIterator<K> {
    return this.map.keys();
  }

  /** The same as {@link values}, as on a `Set`. */
  keys(): MapIterator<K> {
    return this.values();
  }

  /** Each key as `[key, key]`, as on a `Set`. */
  entries(): MapIterator<[K, K]> {
    return new Resumable(doubled(this));
  }

  override removeIf(fn: (key: K) => unknown): boolean {
    checkCallback(fn);
    let removed = false;
    for (const key of this) if (settled(fn(key)) && this.delete(key)) removed = true;
    return removed;
  }

  override removeAll(keys: Iterable<In>): boolean {
    checkIterable(keys, "Keys");
    return deleteEach(this, keys);
  }

  override retainAll(keys: Iterable<In>): boolean {
    checkIterable(keys, "Keys");
    const kept = keyTest(keys, this.map[ENCODING]());
    return this.removeIf((key) => !kept(key));
  }

  /** @internal As in a `Set`, each key is its own value. */
  [PORTABLE](): Portable {
    const map = this.map[PORTABLE]();
    return {
      ...map,
      view: "keySet",
      mappedValue: this.mappedValue,
      scan: (wantKeys, wantValues, visit, from, to) => {
        const twice = (key: unknown) => visit(key, key);
        const givesKey = isPlain(visit) && wantKeys !== wantValues;
        return map.scan(true, false, givesKey ? plain(twice) : twice, from, to);
      },
    };
  }

  /** @internal */
  override [INSPECT](...args: unknown[]): string {
    return inspectEntries(this[Symbol.toStringTag], this, (shown) => new Set(shown), args);
  }
}

/** The entries of a map, from `entrySet()`. */
export class EntryView<K extends In, V, In = K> extends MapView<[K, V], K, V, In> {
  override get [Symbol.toStringTag](): string {
    return "EntryView";
  }

  /** Whether the key has a value that is structurally equal to the entry's. */
  has([key, value]: readonly [In, V]): boolean {
    return this.map.containsEntry(key, value);
  }

  /** Removes the key if its value is structurally equal to the entry's. Returns whether it did. */
  delete([key, value]: readonly [In, V]): boolean {
    return this.map.remove(key, value);
  }

  override values(): MapIterator<[K, V]> {
    return this.map.entries();
  }

  override removeIf(fn: (entry: [K, V]) => unknown): boolean {
    checkCallback(fn);
    return this.map.removeIf((value, key) => fn([key, value]));
  }

  override removeAll(entries: Iterable<readonly [In, V]>): boolean {
    checkIterable(entries, "Entries");
    return deleteEach(this, entries);
  }

  override retainAll(entries: Iterable<readonly [In, V]>): boolean {
    checkIterable(entries, "Entries");
    const encoding = this.map[ENCODING]();
    const kept = new Map<string | undefined, V[]>();
    for (const entry of entries) {
      if (typeof entry !== "object" || entry === null) continue;
      const [key, value] = entry;
      const name = encoding.keyName(key);
      if (!kept.get(name)?.push(value)) kept.set(name, [value]);
    }
    return this.map.removeIf((value, key) => {
      const values = kept.get(encoding.keyName(key));
      return values === undefined || !valueTest(values, encoding)(value);
    });
  }

  /** @internal */
  [PORTABLE](): Portable {
    return { ...this.map[PORTABLE](), view: "entrySet" };
  }
}

/** The values of a map, from `valuesView()`. Finding a value takes linear time. */
export class ValueView<K extends In, V, In = K> extends MapView<V, K, V, In> {
  override get [Symbol.toStringTag](): string {
    return "ValueView";
  }

  /** Whether some key has a value that is structurally equal to this one. */
  has(value: V): boolean {
    return this.map.containsValue(value);
  }

  /** Removes one entry whose value is structurally equal to this one. Returns whether there was one. */
  delete(value: V): boolean {
    for (const key of this.map.keys()) if (this.map.remove(key, value)) return true;
    return false;
  }

  override values(): MapIterator<V> {
    return this.map.values();
  }

  override removeIf(fn: (value: V) => unknown): boolean {
    checkCallback(fn);
    return this.map.removeIf((value) => fn(value));
  }

  override removeAll(values: Iterable<V>): boolean {
    checkIterable(values, "Values");
    return this.removeIf(valueTest(values, this.map[ENCODING]()));
  }

  override retainAll(values: Iterable<V>): boolean {
    checkIterable(values, "Values");
    const kept = valueTest(values, this.map[ENCODING]());
    return this.removeIf((value) => !kept(value));
  }

  /** @internal */
  [PORTABLE](): Portable {
    return { ...this.map[PORTABLE](), view: "valuesView" };
  }
}
