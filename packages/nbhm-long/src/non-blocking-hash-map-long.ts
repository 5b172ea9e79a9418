import {
  type Codecs,
  type Entries,
  type MapHandle,
  type MapOptions,
  SnapshotError,
  type SnapshotSource,
} from "@concurrent-maps/core";
import {
  Attachment,
  checkList,
  type MapSource,
  type Packed,
  registerMap,
  SharedMap,
} from "@concurrent-maps/core/internal";
import { ADD, type APPLIED, type Condition, type Step } from "@concurrent-maps/core/internal/tables";
import { type BigIntArray, checkKeys, checkOut, type NumberArray } from "./arrays.ts";
import { getBatch } from "./batch-read.ts";
import { deleteBatch, updateBatch } from "./batch-write.ts";
import type { LongHeap } from "./heap.ts";
import { isKey, keyError, type LongKey } from "./keys.ts";
import { LONG_MAP, type LongMapOptions } from "./kind.ts";
import { collectKeys, describeLeaves } from "./scan.ts";
import type { LongTable } from "./table.ts";

/**
 * A hash map of signed 64-bit keys in shared memory, which any number of threads read and write at once. A key is
 * a bigint or a safe integer: `1` and `1n` are the same key, and iteration yields bigints.
 *
 * Operations on one key are linearizable and take constant time on average. None ever waits for another thread,
 * even while the table grows. So `compute*` and `merge` retry, and their callbacks may run more than once.
 *
 * @example
 * ```ts
 * import { NonBlockingHashMapLong } from "@concurrent-maps/nbhm-long";
 *
 * const likes = new NonBlockingHashMapLong<number>();
 * likes.increment(1541815603606036480n);
 *
 * // In a worker that was sent likes.handle:
 * const same = NonBlockingHashMapLong.attach(likes.handle);
 * same.increment(1541815603606036480n); // 2
 * ```
 */
export class NonBlockingHashMapLong<V> extends SharedMap<bigint, V, number | bigint> {
  static {
    registerMap(NonBlockingHashMapLong, LONG_MAP, () => import("./class.generated.ts"));
  }

  /** @internal */
  declare protected table: LongTable;

  /** Makes an empty map. */
  constructor(options?: LongMapOptions<V>);
  /** Makes a map with copies of these entries. */
  constructor(entries: Entries<number | bigint, V> | null | undefined, options?: LongMapOptions<V>);
  constructor(source?: MapSource<bigint, V, number | bigint>, options?: LongMapOptions<V>) {
    super(LONG_MAP, source, options);
  }

  /**
   * Joins the map that a `handle` came from. It needs the codec that the map was made with. Cheap to repeat.
   *
   * Its values' type is the handle's, unless a type argument, a codec or the variable that it is
   * assigned to gives another.
   */
  static attach<V, Value = V>(
    handle: MapHandle<unknown, V>,
    codecs?: Omit<Codecs<bigint, Value>, "keyCodec">,
  ): NonBlockingHashMapLong<Value> {
    return new NonBlockingHashMapLong(Attachment.join(LONG_MAP, handle, codecs) as LongMapOptions<Value>);
  }

  /**
   * Makes a map from the bytes of any map's `snapshot()`. Damaged bytes, other codecs, or a key that is not a
   * 64-bit integer give a `SnapshotError`.
   */
  static restore<V>(bytes: Uint8Array, options?: LongMapOptions<V>): NonBlockingHashMapLong<V> {
    return new NonBlockingHashMapLong<V>(null, options).restored(bytes);
  }

  /** As {@link restore}, from a stream. */
  static async restoreStream<V>(
    stream: SnapshotSource,
    options?: LongMapOptions<V>,
  ): Promise<NonBlockingHashMapLong<V>> {
    return new NonBlockingHashMapLong<V>(null, options).restoredFrom(stream);
  }

  /** The keys, in no particular order, without making a bigint of each. As consistent as iteration. */
  keysArray(): BigInt64Array {
    return collectKeys(this.table.heap);
  }

  /** The value of each key, or `undefined`. Each read is atomic; the batch as a whole is not. */
  getMany(keys: BigInt64Array): (V | undefined)[];
  /**
   * Writes the value of each key to `out`, and returns `out`. In a typed array an absent key is `NaN`, or 0 if the
   * array holds integers, and a value that the array cannot hold exactly is an error.
   */
  getMany<Out extends (V | undefined)[] | NumberArray | BigIntArray>(keys: BigInt64Array, out: Out): Out;
  getMany(keys: BigInt64Array, out?: unknown[] | NumberArray | BigIntArray): ArrayLike<unknown> {
    const count = checkKeys(keys);
    if (out !== undefined) checkOut(out, count);
    const filled = out ?? new Array(count);
    getBatch(NonBlockingHashMapLong.#batchHeap(this), keys, count, filled, (key) => this.get(key));
    return filled;
  }

  /** Calls {@link set} for each key and the value at its index, in order. If one is refused, those before it stay. */
  setMany(keys: BigInt64Array, values: ArrayLike<V>): this {
    const count = checkKeys(keys);
    checkList("values", values, count);
    updateBatch(NonBlockingHashMapLong.#batchHeap(this), keys, count, values, 0, (i, value) =>
      this.set(keys[i] as bigint, value as V),
    );
    return this;
  }

  /** Calls `increment` for each key and the delta at its index, in order. If one is refused, those before it stay. */
  incrementMany(keys: BigInt64Array, deltas?: ArrayLike<number> | ArrayLike<bigint>): this {
    const count = checkKeys(keys);
    if (deltas !== undefined) checkList("deltas", deltas, count);
    updateBatch(NonBlockingHashMapLong.#batchHeap(this), keys, count, deltas, ADD, (i, delta) => {
      if (deltas !== undefined && delta === undefined) throw new TypeError(`deltas[${i}] is undefined`);
      this.increment(keys[i] as bigint, delta as number);
    });
    return this;
  }

  /** Removes each key. Returns how many had a value. */
  deleteMany(keys: BigInt64Array): number {
    const count = checkKeys(keys);
    const { heap } = this.table;
    if (heap.computing.isEmpty()) return deleteBatch(heap, keys, count);
    let deleted = 0;
    for (let i = 0; i < count; i++) if (this.delete(keys[i] as bigint)) deleted++;
    return deleted;
  }

  /**
   * How many cache lines (of four slots) operations have probed beyond their first since the last call, which
   * this resets. Another thread's share is added when its turn of the event loop ends.
   */
  reprobes(): number {
    return this.table.kernel.takeReprobes();
  }

  /** Describes the table, for debugging: its totals, then a line for each of the first leaves. The wording may change. */
  dump(): string {
    return `${LONG_MAP.name}: ${describeLeaves(this.table.heap)}`;
  }

  /** @internal */
  protected override transform(
    key: Packed,
    when: Condition,
    step: Step,
  ): Packed | undefined | typeof APPLIED {
    const { computing } = this.table.heap;
    computing.refuse(key as LongKey);
    return super.transform(key, when, (current) => computing.run(key as LongKey, step, current));
  }

  /** @internal */
  protected override packKey(key: number | bigint): Packed {
    if (!isKey(key)) throw keyError(key);
    return key;
  }

  /** @internal */
  protected override unpackKey(key: Packed): bigint {
    return typeof key === "bigint" ? key : BigInt(key as number);
  }

  /** @internal */
  protected override restoredKey(key: Packed): Packed {
    if (!isKey(key)) {
      throw new SnapshotError(`The snapshot has a key that this map cannot hold. ${keyError(key).message}`);
    }
    // Other maps tell 1 from 1n, and keeping only one of the two would lose an entry.
    if (this.table.has(key)) {
      throw new SnapshotError(`The snapshot has both ${key} and ${key}n, which are one key in this map`);
    }
    return key;
  }

  /** @internal */
  protected override options(): MapOptions<bigint, V> & LongMapOptions<V> {
    return { ...super.options(), optimizeForSpace: this.table.kernel.optimizesForSpace() !== 0 };
  }

  /** The heap, unless a codec must see every value, or a running callback every key. */
  static #batchHeap<V>(map: NonBlockingHashMapLong<V>): LongHeap | undefined {
    const { heap } = map.table;
    return map.valueCodec === undefined && heap.computing.isEmpty() ? heap : undefined;
  }
}
