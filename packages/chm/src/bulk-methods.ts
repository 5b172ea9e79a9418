import type {
  ForEachArguments,
  MapReduceArguments,
  ReduceArguments,
  ScalarArguments,
  SearchArguments,
  TransformArguments,
} from "@concurrent-maps/bulk";
import * as bulk from "@concurrent-maps/bulk";
import { hide } from "@concurrent-maps/core/internal";

/** The bulk operations of a `ConcurrentHashMap`, other than `forEach`, which `Map` has too. */
export interface BulkMethods<K, V> {
  /** Calls `action` with what `transformer` makes of each key, unless that is nothing. */
  forEachKey<U, C = undefined>(...args: TransformArguments<[key: K], U, C>): Promise<void>;
  /** Calls `action` for each key. */
  forEachKey<C = undefined>(...args: ForEachArguments<[key: K], C>): Promise<void>;
  /** Calls `action` with what `transformer` makes of each value, unless that is nothing. */
  forEachValue<U, C = undefined>(...args: TransformArguments<[value: V], U, C>): Promise<void>;
  /** Calls `action` for each value. */
  forEachValue<C = undefined>(...args: ForEachArguments<[value: V], C>): Promise<void>;
  /** Calls `action` with what `transformer` makes of each entry, unless that is nothing. */
  forEachEntry<U, C = undefined>(...args: TransformArguments<[entry: [K, V]], U, C>): Promise<void>;
  /** Calls `action` for each entry, as `[key, value]`. */
  forEachEntry<C = undefined>(...args: ForEachArguments<[entry: [K, V]], C>): Promise<void>;
  /** Resolves to what `fn` makes of some entry, and stops there. Only `null` and `undefined` are no result. */
  search<U, C = undefined>(...args: SearchArguments<[value: V, key: K], U, C>): Promise<U | undefined>;
  /** Resolves to what `fn` makes of some key, and stops there. Only `null` and `undefined` are no result. */
  searchKeys<U, C = undefined>(...args: SearchArguments<[key: K], U, C>): Promise<U | undefined>;
  /** Resolves to what `fn` makes of some value, and stops there. Only `null` and `undefined` are no result. */
  searchValues<U, C = undefined>(...args: SearchArguments<[value: V], U, C>): Promise<U | undefined>;
  /** Resolves to what `fn` makes of some entry, and stops there. Only `null` and `undefined` are no result. */
  searchEntries<U, C = undefined>(...args: SearchArguments<[entry: [K, V]], U, C>): Promise<U | undefined>;
  /** Combines what `transformer` makes of each entry. Resolves to `undefined` if there is nothing. */
  reduce<U, C = undefined>(...args: MapReduceArguments<[value: V, key: K], U, C>): Promise<U | undefined>;
  /** Combines what `transformer` makes of each key. Resolves to `undefined` if there is nothing. */
  reduceKeys<U, C = undefined>(...args: MapReduceArguments<[key: K], U, C>): Promise<U | undefined>;
  /** Combines the keys. Resolves to `undefined` if there are none. */
  reduceKeys<C = undefined>(...args: ReduceArguments<K, C>): Promise<K | undefined>;
  /** Combines what `transformer` makes of each value. Resolves to `undefined` if there is nothing. */
  reduceValues<U, C = undefined>(...args: MapReduceArguments<[value: V], U, C>): Promise<U | undefined>;
  /** Combines the values. Resolves to `undefined` if there are none. */
  reduceValues<C = undefined>(...args: ReduceArguments<V, C>): Promise<V | undefined>;
  /** Combines what `transformer` makes of each entry. Resolves to `undefined` if there is nothing. */
  reduceEntries<U, C = undefined>(...args: MapReduceArguments<[entry: [K, V]], U, C>): Promise<U | undefined>;
  /** Combines the entries. Resolves to `undefined` if there are none. */
  reduceEntries<C = undefined>(...args: ReduceArguments<[K, V], C>): Promise<[K, V] | undefined>;
  /** Combines `basis` and what `transformer` makes of each entry, as numbers. */
  reduceToDouble<C = undefined>(...args: ScalarArguments<[value: V, key: K], number, C>): Promise<number>;
  /** Combines `basis` and what `transformer` makes of each entry, as integers that wrap at 32 bits. */
  reduceToInt<C = undefined>(...args: ScalarArguments<[value: V, key: K], number, C>): Promise<number>;
  /** Combines `basis` and what `transformer` makes of each entry, as bigints that wrap at 64 bits. */
  reduceToLong<C = undefined>(...args: ScalarArguments<[value: V, key: K], bigint, C>): Promise<bigint>;
  /** Combines `basis` and what `transformer` makes of each key, as numbers. */
  reduceKeysToDouble<C = undefined>(...args: ScalarArguments<[key: K], number, C>): Promise<number>;
  /** Combines `basis` and what `transformer` makes of each key, as integers that wrap at 32 bits. */
  reduceKeysToInt<C = undefined>(...args: ScalarArguments<[key: K], number, C>): Promise<number>;
  /** Combines `basis` and what `transformer` makes of each key, as bigints that wrap at 64 bits. */
  reduceKeysToLong<C = undefined>(...args: ScalarArguments<[key: K], bigint, C>): Promise<bigint>;
  /** Combines `basis` and what `transformer` makes of each value, as numbers. */
  reduceValuesToDouble<C = undefined>(...args: ScalarArguments<[value: V], number, C>): Promise<number>;
  /** Combines `basis` and what `transformer` makes of each value, as integers that wrap at 32 bits. */
  reduceValuesToInt<C = undefined>(...args: ScalarArguments<[value: V], number, C>): Promise<number>;
  /** Combines `basis` and what `transformer` makes of each value, as bigints that wrap at 64 bits. */
  reduceValuesToLong<C = undefined>(...args: ScalarArguments<[value: V], bigint, C>): Promise<bigint>;
  /** Combines `basis` and what `transformer` makes of each entry, as numbers. */
  reduceEntriesToDouble<C = undefined>(...args: ScalarArguments<[entry: [K, V]], number, C>): Promise<number>;
  /** Combines `basis` and what `transformer` makes of each entry, as integers that wrap at 32 bits. */
  reduceEntriesToInt<C = undefined>(...args: ScalarArguments<[entry: [K, V]], number, C>): Promise<number>;
  /** Combines `basis` and what `transformer` makes of each entry, as bigints that wrap at 64 bits. */
  reduceEntriesToLong<C = undefined>(...args: ScalarArguments<[entry: [K, V]], bigint, C>): Promise<bigint>;
}

/** Gives a class each of those functions as a method, whose first argument is then `this`. */
export function addBulkMethods(prototype: object): void {
  for (const [name, operation] of Object.entries(bulk)) {
    if (!/^(forEach.|search|reduce)/.test(name)) continue;
    hide(prototype, name, function (this: unknown, ...args: unknown[]) {
      return Reflect.apply(operation, undefined, [this, ...args]);
    });
  }
}
