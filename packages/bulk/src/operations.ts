// Every operation, as a function of a map. signatures.ts has their arguments.

import { operation } from "./job/run.ts";
import type { ForEach, Item, MapReduceArguments, Reduce, ScalarReduce, Search } from "./signatures.ts";
import type { BulkSource } from "./types.ts";

/**
 * Calls `action` for each entry, as `(value, key)`, or for what a `transformer` makes of it.
 *
 * @function
 * @example
 * ```ts
 * import { forEach } from "@concurrent-maps/bulk";
 * import { ConcurrentHashMap } from "@concurrent-maps/chm";
 *
 * const stock = new ConcurrentHashMap([["bolts", 40], ["nuts", 2]]);
 * const low = new ConcurrentHashMap<string, number>();
 * await forEach(stock, 1, (count, item, low) => count < 10 && low.set(item, count), { context: low });
 * ```
 */
export const forEach: ForEach<"pair"> = operation("forEach", "pair");

/** Calls `action` for each key, or for what a `transformer` makes of it. @function */
export const forEachKey: ForEach<"key"> = operation("forEach", "key");

/** Calls `action` for each value, or for what a `transformer` makes of it. @function */
export const forEachValue: ForEach<"value"> = operation("forEach", "value");

/** Calls `action` for each entry, as `[key, value]`, or for what a `transformer` makes of it. @function */
export const forEachEntry: ForEach<"entry"> = operation("forEach", "entry");

/**
 * Resolves to what `fn` makes of some entry, and stops there. Only `null` and `undefined` are no result.
 *
 * @function
 * @example
 * ```ts
 * import { search } from "@concurrent-maps/bulk";
 * import { ConcurrentHashMap } from "@concurrent-maps/chm";
 *
 * const stock = new ConcurrentHashMap([["bolts", 40], ["nuts", 2]]);
 * await search(stock, 1, (count, item) => (count < 10 ? item : undefined)); // "nuts"
 * ```
 */
export const search: Search<"pair"> = operation("search", "pair");

/** Resolves to what `fn` makes of some key, and stops there. Only `null` and `undefined` are no result. @function */
export const searchKeys: Search<"key"> = operation("search", "key");

/** Resolves to what `fn` makes of some value, and stops there. Only `null` and `undefined` are no result. @function */
export const searchValues: Search<"value"> = operation("search", "value");

/** Resolves to what `fn` makes of some entry, and stops there. Only `null` and `undefined` are no result. @function */
export const searchEntries: Search<"entry"> = operation("search", "entry");

/**
 * Combines what `transformer` makes of each entry. Resolves to `undefined` if there is nothing.
 *
 * @function
 * @example
 * ```ts
 * import { reduce } from "@concurrent-maps/bulk";
 * import { ConcurrentHashMap } from "@concurrent-maps/chm";
 *
 * const stock = new ConcurrentHashMap([["bolts", 40], ["nuts", 2]]);
 * await reduce(stock, 1, (count, item) => count * item.length, (a, b) => a + b); // 208
 * ```
 */
export const reduce: <K, V, U, C = undefined>(
  map: BulkSource<K, V>,
  ...args: MapReduceArguments<Item<K, V, "pair">, U, C>
) => Promise<U | undefined> = operation("reduce", "pair");

/** Combines the keys, or what a `transformer` makes of them. @function */
export const reduceKeys: Reduce<"key"> = operation("reduce", "key");

/** Combines the values, or what a `transformer` makes of them. @function */
export const reduceValues: Reduce<"value"> = operation("reduce", "value");

/** Combines the entries, or what a `transformer` makes of them. @function */
export const reduceEntries: Reduce<"entry"> = operation("reduce", "entry");

/**
 * Combines `basis` and what `transformer` makes of each entry, as numbers.
 *
 * @function
 * @example
 * ```ts
 * import { reduceToDouble } from "@concurrent-maps/bulk";
 * import { ConcurrentHashMap } from "@concurrent-maps/chm";
 *
 * const stock = new ConcurrentHashMap([["bolts", 40], ["nuts", 2]]);
 * await reduceToDouble(stock, 1, (count) => count / 4, 0, (a, b) => a + b); // 10.5
 * ```
 */
export const reduceToDouble: ScalarReduce<"pair", number> = operation("reduce", "pair", "double");

/** Combines `basis` and what `transformer` makes of each entry, as integers that wrap at 32 bits. @function */
export const reduceToInt: ScalarReduce<"pair", number> = operation("reduce", "pair", "int");

/** Combines `basis` and what `transformer` makes of each entry, as bigints that wrap at 64 bits. @function */
export const reduceToLong: ScalarReduce<"pair", bigint> = operation("reduce", "pair", "long");

/** Combines `basis` and what `transformer` makes of each key, as numbers. @function */
export const reduceKeysToDouble: ScalarReduce<"key", number> = operation("reduce", "key", "double");

/** Combines `basis` and what `transformer` makes of each key, as integers that wrap at 32 bits. @function */
export const reduceKeysToInt: ScalarReduce<"key", number> = operation("reduce", "key", "int");

/** Combines `basis` and what `transformer` makes of each key, as bigints that wrap at 64 bits. @function */
export const reduceKeysToLong: ScalarReduce<"key", bigint> = operation("reduce", "key", "long");

/** Combines `basis` and what `transformer` makes of each value, as numbers. @function */
export const reduceValuesToDouble: ScalarReduce<"value", number> = operation("reduce", "value", "double");

/** Combines `basis` and what `transformer` makes of each value, as integers that wrap at 32 bits. @function */
export const reduceValuesToInt: ScalarReduce<"value", number> = operation("reduce", "value", "int");

/** Combines `basis` and what `transformer` makes of each value, as bigints that wrap at 64 bits. @function */
export const reduceValuesToLong: ScalarReduce<"value", bigint> = operation("reduce", "value", "long");

/** Combines `basis` and what `transformer` makes of each entry, as numbers. @function */
export const reduceEntriesToDouble: ScalarReduce<"entry", number> = operation("reduce", "entry", "double");

/** Combines `basis` and what `transformer` makes of each entry, as integers that wrap at 32 bits. @function */
export const reduceEntriesToInt: ScalarReduce<"entry", number> = operation("reduce", "entry", "int");

/** Combines `basis` and what `transformer` makes of each entry, as bigints that wrap at 64 bits. @function */
export const reduceEntriesToLong: ScalarReduce<"entry", bigint> = operation("reduce", "entry", "long");
