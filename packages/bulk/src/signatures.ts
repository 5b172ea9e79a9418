// The types of each family of operations. ConcurrentHashMap's methods have the same arguments, without the map.
// `Given` is what the first callback is given before the context.

import type { Part } from "./job/fold.ts";
import type { BulkOptions, BulkSource, Callback, Reducer, Transformer } from "./types.ts";

/** The arguments of a `forEach*` that has an action alone. @inline */
export type ForEachArguments<Given extends unknown[], C> = [
  parallelismThreshold: number,
  action: Callback<[...item: Given, context: C], unknown>,
  options?: BulkOptions<C> | undefined,
];

/** The arguments of a `forEach*` that has a transformer too. @inline */
export type TransformArguments<Given extends unknown[], U, C> = [
  parallelismThreshold: number,
  transformer: Transformer<[...item: Given, context: C], U>,
  action: Callback<[item: U, context: C], unknown>,
  options?: BulkOptions<C> | undefined,
];

/** The arguments of a `search*`. @inline */
export type SearchArguments<Given extends unknown[], U, C> = [
  parallelismThreshold: number,
  fn: Transformer<[...item: Given, context: C], U>,
  options?: BulkOptions<C> | undefined,
];

/** The arguments of a `reduce*` that has a reducer alone. @inline */
export type ReduceArguments<T, C> = [
  parallelismThreshold: number,
  reducer: Reducer<T, C>,
  options?: BulkOptions<C> | undefined,
];

/** The arguments of a `reduce*` that has a transformer too. @inline */
export type MapReduceArguments<Given extends unknown[], U, C> = [
  parallelismThreshold: number,
  transformer: Transformer<[...item: Given, context: C], U>,
  reducer: Reducer<U, C>,
  options?: BulkOptions<C> | undefined,
];

/** The arguments of a reduction to a number or a bigint, `N`. A number may always be given in its place. @inline */
export type ScalarArguments<Given extends unknown[], N, C> = [
  parallelismThreshold: number,
  transformer: Transformer<[...item: Given, context: C], N | number>,
  basis: N | number,
  reducer: Callback<[a: N, b: N, context: C], N>,
  options?: BulkOptions<C> | undefined,
];

/** What the first callback is given of an entry, for each {@link Part}. */
export type Item<K, V, P extends Part> = {
  pair: [value: V, key: K];
  key: [key: K];
  value: [value: V];
  entry: [entry: [K, V]];
}[P];

/** A `forEach*` function. */
export interface ForEach<P extends Part> {
  /** Calls `action` with what `transformer` makes of each, unless that is nothing. */
  <K, V, U, C = undefined>(
    map: BulkSource<K, V>,
    ...args: TransformArguments<Item<K, V, P>, U, C>
  ): Promise<void>;
  /** Calls `action` for each. */
  <K, V, C = undefined>(map: BulkSource<K, V>, ...args: ForEachArguments<Item<K, V, P>, C>): Promise<void>;
}

/** A `search*` function. */
export type Search<P extends Part> = <K, V, U, C = undefined>(
  map: BulkSource<K, V>,
  ...args: SearchArguments<Item<K, V, P>, U, C>
) => Promise<U | undefined>;

/** A `reduce*` function whose transformer may be left out. */
export interface Reduce<P extends Part> {
  /** Combines what `transformer` makes of each. Resolves to `undefined` if there is nothing. */
  <K, V, U, C = undefined>(
    map: BulkSource<K, V>,
    ...args: MapReduceArguments<Item<K, V, P>, U, C>
  ): Promise<U | undefined>;
  /** Combines them as they are. Resolves to `undefined` if there are none. */
  <K, V, C = undefined>(
    map: BulkSource<K, V>,
    ...args: ReduceArguments<Item<K, V, P>[0], C>
  ): Promise<Item<K, V, P>[0] | undefined>;
}

/** A `reduce*To*` function, whose result is an `N`. */
export type ScalarReduce<P extends Part, N> = <K, V, C = undefined>(
  map: BulkSource<K, V>,
  ...args: ScalarArguments<Item<K, V, P>, N, C>
) => Promise<N>;
