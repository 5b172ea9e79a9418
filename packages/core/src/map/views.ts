import { checkCallback, settled } from "./callbacks.ts";
import { INSPECT, inspectEntries } from "./inspect.ts";
import { PORTABLE, type Portable } from "./portable.ts";
import type { SharedMap } from "./shared-map.ts";

/** What the live views of a map share. A view holds nothing itself, and is as consistent as its map. */
export abstract class MapView<T, K extends In, V, In = K> {
  /** The map behind the view. */
  readonly map: SharedMap<K, V, In>;

  /** @internal */
  constructor(map: SharedMap<K, V, In>) {
    this.map = map;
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

  /** @internal */
  [INSPECT](...args: unknown[]): string {
    return inspectEntries(this[Symbol.toStringTag], this, (shown) => shown, args);
  }
}

/** The keys of a map, from `keySet()`. */
export class KeyView<K extends In, V, In = K> extends MapView<K, K, V, In> {
  /** The value that {@link add} stores, if the view was given one. */
  readonly mappedValue: V | undefined;

  /** @internal */
  constructor(map: SharedMap<K, V, In>, mappedValue: V | undefined) {
    super(map);
    if (mappedValue === null) throw new TypeError("A key set's mapped value cannot be null");
    this.mappedValue = mappedValue;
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
  *entries(): MapIterator<[K, K]> {
    for (const key of this) yield [key, key];
  }

  override removeIf(fn: (key: K) => unknown): boolean {
    checkCallback(fn);
    let removed = false;
    for (const key of this) if (settled(fn(key)) && this.delete(key)) removed = true;
    return removed;
  }

  /** @internal As in a `Set`, each key is its own value. */
  [PORTABLE](): Portable {
    const map = this.map[PORTABLE]();
    return {
      ...map,
      view: "keySet",
      mappedValue: this.mappedValue,
      scan: (_keys, _values, visit, from, to) => map.scan(true, false, (key) => visit(key, key), from, to),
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

  /** @internal */
  [PORTABLE](): Portable {
    return { ...this.map[PORTABLE](), view: "valuesView" };
  }
}
