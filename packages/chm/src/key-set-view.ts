import type { Codecs, MapHandle } from "@concurrent-maps/core";
import { describeType, KeyView, PORTABLE, packKey, packValue } from "@concurrent-maps/core/internal";
import { ConcurrentHashMap } from "./concurrent-hash-map.ts";
import { holds, itemsOf, type SetLike } from "./set-like.ts";

/** What another thread needs to `attach` to a key set. It is also a handle of the map behind the set. */
export interface KeySetHandle extends MapHandle {
  /** The value that `add` stores, encoded if the map has a value codec. */
  readonly mappedValue?: unknown;
}

function checkIterable(keys: Iterable<unknown>): void {
  if (typeof keys?.[Symbol.iterator] !== "function") {
    throw new TypeError(`Keys must be given as an iterable, not ${describeType(keys)}`);
  }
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
 * const same = KeySetView.attach<number>(seen.handle);
 * same.add(3);
 * same.intersection(new Set([3, 4])); // Set { 3 }
 * ```
 */
export class KeySetView<K, V = boolean> extends KeyView<K, V> {
  /** The map behind the set. */
  declare readonly map: ConcurrentHashMap<K, V>;

  /** Joins the set that a `handle` came from. It needs the codecs that the map was made with. Cheap to repeat. */
  static attach<K, V = boolean>(handle: KeySetHandle, codecs?: Codecs<K, V>): KeySetView<K, V> {
    const map = ConcurrentHashMap.attach(handle, codecs);
    const { mappedValue } = handle;
    const encoded = mappedValue !== undefined && codecs?.valueCodec;
    return map.keySet(
      encoded ? encoded.decode(new Uint8Array(mappedValue as Uint8Array)) : (mappedValue as V),
    );
  }

  /** Send this to another thread, and pass it to {@link attach} there. */
  get handle(): KeySetHandle {
    const { handle, codecs, mappedValue } = this[PORTABLE]();
    const encoded = mappedValue !== undefined && codecs.valueCodec;
    return { ...handle, mappedValue: encoded ? packValue(mappedValue, encoded) : mappedValue };
  }

  /** The name of the class. */
  override get [Symbol.toStringTag](): string {
    return "KeySetView";
  }

  /** Adds each key in turn. Returns whether any was new. */
  addAll(keys: Iterable<K>): boolean {
    checkIterable(keys);
    let changed = false;
    for (const key of keys) if (this.addIfAbsent(key)) changed = true;
    return changed;
  }

  /** Removes each key in turn. Returns whether any was there. */
  removeAll(keys: Iterable<K>): boolean {
    checkIterable(keys);
    let changed = false;
    for (const key of keys) if (holds(this, key) && this.delete(key)) changed = true;
    return changed;
  }

  /** Removes every key but these. Returns whether it removed any. */
  retainAll(keys: Iterable<K>): boolean {
    checkIterable(keys);
    const kept = this.#among(keys);
    return this.removeIf((key) => !kept(key));
  }

  /** Whether the set has all of these keys. */
  containsAll(keys: Iterable<K>): boolean {
    checkIterable(keys);
    for (const key of keys) if (!holds(this, key)) return false;
    return true;
  }

  /** The items that are in either set. */
  union<U>(other: SetLike<U>): Set<K | U> {
    const items = [...itemsOf(other)];
    const result = new Set<K | U>(this);
    const listed = this.#among(result);
    for (const item of items) if (!listed(item)) result.add(item);
    return result;
  }

  /** The items that are in both sets. */
  intersection<U>(other: SetLike<U>): Set<K & U> {
    const items = itemsOf(other);
    const result = new Set<unknown>();
    if (other.size < this.size) {
      for (const item of items) if (holds(this, item)) result.add(item);
    } else {
      const shared = this.#within(other);
      for (const key of this) if (shared(key)) result.add(key);
    }
    return result as Set<K & U>;
  }

  /** The keys that are not in the other set. */
  difference(other: SetLike<unknown>): Set<K> {
    const shared = this.#within(other);
    const result = new Set<K>();
    for (const key of this) if (!shared(key)) result.add(key);
    return result;
  }

  /** The items that are in one of the sets but not both. */
  symmetricDifference<U>(other: SetLike<U>): Set<K | U> {
    const result: Set<K | U> = this.difference(other);
    for (const item of itemsOf(other)) if (!holds(this, item)) result.add(item);
    return result;
  }

  /** Whether the other set has every key. */
  isSubsetOf(other: SetLike<unknown>): boolean {
    const shared = this.#within(other);
    for (const key of this) if (!shared(key)) return false;
    return true;
  }

  /** Whether this set has every item of the other. */
  isSupersetOf(other: SetLike<unknown>): boolean {
    return this.containsAll(itemsOf(other) as Iterable<K>);
  }

  /** Whether the sets have nothing in common. */
  isDisjointFrom(other: SetLike<unknown>): boolean {
    const items = itemsOf(other);
    const fewer = other.size < this.size;
    const shared = fewer ? (item: unknown) => holds(this, item) : this.#within(other);
    for (const item of fewer ? items : this) if (shared(item)) return false;
    return true;
  }

  /** A test for this set's keys. A native set compares objects by identity, so it cannot be asked about those. */
  #within(other: SetLike<unknown>): (key: unknown) => boolean {
    const items = itemsOf(other);
    let listed: ((key: unknown) => boolean) | undefined;
    return (key) => {
      if (holds(other, key)) return true;
      if (typeof key !== "object" || PORTABLE in other) return false;
      listed ??= this.#among(items);
      return listed(key);
    };
  }

  /** A test for being one of `items`, which compares objects as the map does: by their bytes. */
  #among(items: Iterable<unknown>): (item: unknown) => boolean {
    const { keyCodec } = this[PORTABLE]().codecs;
    const primitives = new Set<unknown>();
    const objects = new Set<string | undefined>();
    const bytesOf = (item: unknown) => {
      try {
        return (packKey(item, keyCodec) as Uint8Array).join();
      } catch {
        // It cannot be a key, so it equals none.
        return undefined;
      }
    };
    for (const item of items) {
      if (typeof item === "object") objects.add(bytesOf(item));
      else primitives.add(item);
    }
    objects.delete(undefined);
    return (item) => (typeof item === "object" ? objects.has(bytesOf(item)) : primitives.has(item));
  }
}
