import type { BulkOptions, Callback, Reducer, Transformer } from "@concurrent-maps/bulk";
import * as bulk from "@concurrent-maps/bulk";
import { SharedMap } from "@concurrent-maps/core/internal";

/** The bulk operations as methods. A map of `parallelismThreshold` entries or more is scanned by workers. */
export abstract class BulkMap<K, V> extends SharedMap<K, V> {
  /** Calls `action` with what `transformer` makes of each entry, unless that is nothing. */
  override forEach<U, C = undefined>(
    parallelismThreshold: number,
    transformer: Transformer<[value: V, key: K, context: C], U>,
    action: Callback<[item: U, context: C], unknown>,
    options?: BulkOptions<C>,
  ): Promise<void>;
  /** Calls `action` for each entry, as `(value, key)`. */
  override forEach<C = undefined>(
    parallelismThreshold: number,
    action: Callback<[value: V, key: K, context: C], unknown>,
    options?: BulkOptions<C>,
  ): Promise<void>;
  /** Calls `fn` for each entry, on this thread, as `Map` does. */
  override forEach(fn: (value: V, key: K, map: this) => void, thisArg?: unknown): void;
  override forEach(...args: unknown[]): unknown {
    const parallel = typeof args[0] !== "function" && args.length > 1;
    return parallel
      ? Reflect.apply(bulk.forEach, undefined, [this, ...args])
      : Reflect.apply(super.forEach, this, args);
  }

  /** Calls `action` with what `transformer` makes of each key, unless that is nothing. */
  forEachKey<U, C = undefined>(
    parallelismThreshold: number,
    transformer: Transformer<[key: K, context: C], U>,
    action: Callback<[item: U, context: C], unknown>,
    options?: BulkOptions<C>,
  ): Promise<void>;
  /** Calls `action` for each key. */
  forEachKey<C = undefined>(
    parallelismThreshold: number,
    action: Callback<[key: K, context: C], unknown>,
    options?: BulkOptions<C>,
  ): Promise<void>;
  forEachKey(...args: unknown[]): Promise<unknown> {
    return Reflect.apply(bulk.forEachKey, undefined, [this, ...args]);
  }

  /** Calls `action` with what `transformer` makes of each value, unless that is nothing. */
  forEachValue<U, C = undefined>(
    parallelismThreshold: number,
    transformer: Transformer<[value: V, context: C], U>,
    action: Callback<[item: U, context: C], unknown>,
    options?: BulkOptions<C>,
  ): Promise<void>;
  /** Calls `action` for each value. */
  forEachValue<C = undefined>(
    parallelismThreshold: number,
    action: Callback<[value: V, context: C], unknown>,
    options?: BulkOptions<C>,
  ): Promise<void>;
  forEachValue(...args: unknown[]): Promise<unknown> {
    return Reflect.apply(bulk.forEachValue, undefined, [this, ...args]);
  }

  /** Calls `action` with what `transformer` makes of each entry, unless that is nothing. */
  forEachEntry<U, C = undefined>(
    parallelismThreshold: number,
    transformer: Transformer<[entry: [K, V], context: C], U>,
    action: Callback<[item: U, context: C], unknown>,
    options?: BulkOptions<C>,
  ): Promise<void>;
  /** Calls `action` for each entry, as `[key, value]`. */
  forEachEntry<C = undefined>(
    parallelismThreshold: number,
    action: Callback<[entry: [K, V], context: C], unknown>,
    options?: BulkOptions<C>,
  ): Promise<void>;
  forEachEntry(...args: unknown[]): Promise<unknown> {
    return Reflect.apply(bulk.forEachEntry, undefined, [this, ...args]);
  }

  /** Resolves to what `fn` makes of some entry, and stops there. Only `null` and `undefined` are no result. */
  search<U, C = undefined>(
    parallelismThreshold: number,
    fn: Transformer<[value: V, key: K, context: C], U>,
    options?: BulkOptions<C>,
  ): Promise<U | undefined> {
    return bulk.search(this, parallelismThreshold, fn, options);
  }

  /** Resolves to what `fn` makes of some key, and stops there. Only `null` and `undefined` are no result. */
  searchKeys<U, C = undefined>(
    parallelismThreshold: number,
    fn: Transformer<[key: K, context: C], U>,
    options?: BulkOptions<C>,
  ): Promise<U | undefined> {
    return bulk.searchKeys(this, parallelismThreshold, fn, options);
  }

  /** Resolves to what `fn` makes of some value, and stops there. Only `null` and `undefined` are no result. */
  searchValues<U, C = undefined>(
    parallelismThreshold: number,
    fn: Transformer<[value: V, context: C], U>,
    options?: BulkOptions<C>,
  ): Promise<U | undefined> {
    return bulk.searchValues(this, parallelismThreshold, fn, options);
  }

  /** Resolves to what `fn` makes of some entry, and stops there. Only `null` and `undefined` are no result. */
  searchEntries<U, C = undefined>(
    parallelismThreshold: number,
    fn: Transformer<[entry: [K, V], context: C], U>,
    options?: BulkOptions<C>,
  ): Promise<U | undefined> {
    return bulk.searchEntries(this, parallelismThreshold, fn, options);
  }

  /** Combines what `transformer` makes of each entry. Resolves to `undefined` if there is nothing. */
  reduce<U, C = undefined>(
    parallelismThreshold: number,
    transformer: Transformer<[value: V, key: K, context: C], U>,
    reducer: Reducer<U, C>,
    options?: BulkOptions<C>,
  ): Promise<U | undefined> {
    return bulk.reduce(this, parallelismThreshold, transformer, reducer, options);
  }

  /** Combines what `transformer` makes of each key. Resolves to `undefined` if there is nothing. */
  reduceKeys<U, C = undefined>(
    parallelismThreshold: number,
    transformer: Transformer<[key: K, context: C], U>,
    reducer: Reducer<U, C>,
    options?: BulkOptions<C>,
  ): Promise<U | undefined>;
  /** Combines the keys. Resolves to `undefined` if there are none. */
  reduceKeys<C = undefined>(
    parallelismThreshold: number,
    reducer: Reducer<K, C>,
    options?: BulkOptions<C>,
  ): Promise<K | undefined>;
  reduceKeys(...args: unknown[]): Promise<unknown> {
    return Reflect.apply(bulk.reduceKeys, undefined, [this, ...args]);
  }

  /** Combines what `transformer` makes of each value. Resolves to `undefined` if there is nothing. */
  reduceValues<U, C = undefined>(
    parallelismThreshold: number,
    transformer: Transformer<[value: V, context: C], U>,
    reducer: Reducer<U, C>,
    options?: BulkOptions<C>,
  ): Promise<U | undefined>;
  /** Combines the values. Resolves to `undefined` if there are none. */
  reduceValues<C = undefined>(
    parallelismThreshold: number,
    reducer: Reducer<V, C>,
    options?: BulkOptions<C>,
  ): Promise<V | undefined>;
  reduceValues(...args: unknown[]): Promise<unknown> {
    return Reflect.apply(bulk.reduceValues, undefined, [this, ...args]);
  }

  /** Combines what `transformer` makes of each entry. Resolves to `undefined` if there is nothing. */
  reduceEntries<U, C = undefined>(
    parallelismThreshold: number,
    transformer: Transformer<[entry: [K, V], context: C], U>,
    reducer: Reducer<U, C>,
    options?: BulkOptions<C>,
  ): Promise<U | undefined>;
  /** Combines the entries. Resolves to `undefined` if there are none. */
  reduceEntries<C = undefined>(
    parallelismThreshold: number,
    reducer: Reducer<[K, V], C>,
    options?: BulkOptions<C>,
  ): Promise<[K, V] | undefined>;
  reduceEntries(...args: unknown[]): Promise<unknown> {
    return Reflect.apply(bulk.reduceEntries, undefined, [this, ...args]);
  }
}
