import type { BulkOptions, Callback, Transformer } from "@concurrent-maps/bulk";
import * as bulk from "@concurrent-maps/bulk";
import { BulkMap } from "./bulk-map.ts";

/** The reductions to a scalar as methods. Each counts its `basis` once, however many threads take part. */
export abstract class ScalarBulkMap<K, V> extends BulkMap<K, V> {
  /** Combines `basis` and what `transformer` makes of each entry, as numbers. */
  reduceToDouble<C = undefined>(
    parallelismThreshold: number,
    transformer: Transformer<[value: V, key: K, context: C], number>,
    basis: number,
    reducer: Callback<[a: number, b: number, context: C], number>,
    options?: BulkOptions<C>,
  ): Promise<number> {
    return bulk.reduceToDouble(this, parallelismThreshold, transformer, basis, reducer, options);
  }

  /** Combines `basis` and what `transformer` makes of each entry, as integers that wrap at 32 bits. */
  reduceToInt<C = undefined>(
    parallelismThreshold: number,
    transformer: Transformer<[value: V, key: K, context: C], number>,
    basis: number,
    reducer: Callback<[a: number, b: number, context: C], number>,
    options?: BulkOptions<C>,
  ): Promise<number> {
    return bulk.reduceToInt(this, parallelismThreshold, transformer, basis, reducer, options);
  }

  /** Combines `basis` and what `transformer` makes of each entry, as bigints that wrap at 64 bits. */
  reduceToLong<C = undefined>(
    parallelismThreshold: number,
    transformer: Transformer<[value: V, key: K, context: C], bigint | number>,
    basis: bigint | number,
    reducer: Callback<[a: bigint, b: bigint, context: C], bigint>,
    options?: BulkOptions<C>,
  ): Promise<bigint> {
    return bulk.reduceToLong(this, parallelismThreshold, transformer, basis, reducer, options);
  }

  /** Combines `basis` and what `transformer` makes of each key, as numbers. */
  reduceKeysToDouble<C = undefined>(
    parallelismThreshold: number,
    transformer: Transformer<[key: K, context: C], number>,
    basis: number,
    reducer: Callback<[a: number, b: number, context: C], number>,
    options?: BulkOptions<C>,
  ): Promise<number> {
    return bulk.reduceKeysToDouble(this, parallelismThreshold, transformer, basis, reducer, options);
  }

  /** Combines `basis` and what `transformer` makes of each key, as integers that wrap at 32 bits. */
  reduceKeysToInt<C = undefined>(
    parallelismThreshold: number,
    transformer: Transformer<[key: K, context: C], number>,
    basis: number,
    reducer: Callback<[a: number, b: number, context: C], number>,
    options?: BulkOptions<C>,
  ): Promise<number> {
    return bulk.reduceKeysToInt(this, parallelismThreshold, transformer, basis, reducer, options);
  }

  /** Combines `basis` and what `transformer` makes of each key, as bigints that wrap at 64 bits. */
  reduceKeysToLong<C = undefined>(
    parallelismThreshold: number,
    transformer: Transformer<[key: K, context: C], bigint | number>,
    basis: bigint | number,
    reducer: Callback<[a: bigint, b: bigint, context: C], bigint>,
    options?: BulkOptions<C>,
  ): Promise<bigint> {
    return bulk.reduceKeysToLong(this, parallelismThreshold, transformer, basis, reducer, options);
  }

  /** Combines `basis` and what `transformer` makes of each value, as numbers. */
  reduceValuesToDouble<C = undefined>(
    parallelismThreshold: number,
    transformer: Transformer<[value: V, context: C], number>,
    basis: number,
    reducer: Callback<[a: number, b: number, context: C], number>,
    options?: BulkOptions<C>,
  ): Promise<number> {
    return bulk.reduceValuesToDouble(this, parallelismThreshold, transformer, basis, reducer, options);
  }

  /** Combines `basis` and what `transformer` makes of each value, as integers that wrap at 32 bits. */
  reduceValuesToInt<C = undefined>(
    parallelismThreshold: number,
    transformer: Transformer<[value: V, context: C], number>,
    basis: number,
    reducer: Callback<[a: number, b: number, context: C], number>,
    options?: BulkOptions<C>,
  ): Promise<number> {
    return bulk.reduceValuesToInt(this, parallelismThreshold, transformer, basis, reducer, options);
  }

  /** Combines `basis` and what `transformer` makes of each value, as bigints that wrap at 64 bits. */
  reduceValuesToLong<C = undefined>(
    parallelismThreshold: number,
    transformer: Transformer<[value: V, context: C], bigint | number>,
    basis: bigint | number,
    reducer: Callback<[a: bigint, b: bigint, context: C], bigint>,
    options?: BulkOptions<C>,
  ): Promise<bigint> {
    return bulk.reduceValuesToLong(this, parallelismThreshold, transformer, basis, reducer, options);
  }

  /** Combines `basis` and what `transformer` makes of each entry, as numbers. */
  reduceEntriesToDouble<C = undefined>(
    parallelismThreshold: number,
    transformer: Transformer<[entry: [K, V], context: C], number>,
    basis: number,
    reducer: Callback<[a: number, b: number, context: C], number>,
    options?: BulkOptions<C>,
  ): Promise<number> {
    return bulk.reduceEntriesToDouble(this, parallelismThreshold, transformer, basis, reducer, options);
  }

  /** Combines `basis` and what `transformer` makes of each entry, as integers that wrap at 32 bits. */
  reduceEntriesToInt<C = undefined>(
    parallelismThreshold: number,
    transformer: Transformer<[entry: [K, V], context: C], number>,
    basis: number,
    reducer: Callback<[a: number, b: number, context: C], number>,
    options?: BulkOptions<C>,
  ): Promise<number> {
    return bulk.reduceEntriesToInt(this, parallelismThreshold, transformer, basis, reducer, options);
  }

  /** Combines `basis` and what `transformer` makes of each entry, as bigints that wrap at 64 bits. */
  reduceEntriesToLong<C = undefined>(
    parallelismThreshold: number,
    transformer: Transformer<[entry: [K, V], context: C], bigint | number>,
    basis: bigint | number,
    reducer: Callback<[a: bigint, b: bigint, context: C], bigint>,
    options?: BulkOptions<C>,
  ): Promise<bigint> {
    return bulk.reduceEntriesToLong(this, parallelismThreshold, transformer, basis, reducer, options);
  }
}
