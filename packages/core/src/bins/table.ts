import { type Packed, samePacked } from "../codec/bytes/packed.ts";
import { LockTimeoutError, RecursiveUpdateError } from "../errors.ts";
import {
  ADD,
  BUSY,
  DONE,
  FULL,
  IF_ABSENT,
  IF_UNCHANGED,
  KEEP_REPLACED,
  LANE_HASH,
  LANE_RESULT,
  LANE_SEEN_BIN,
  LANE_SEEN_WORD,
  NUMBER_SHAPE,
  OUTCOME_SHAPE_SHIFT,
  SHAPE_BLOB,
  STATUS_MASK,
} from "../layout.ts";
import type { Heap } from "../memory/heap.ts";
import { takeReplaced } from "../memory/read-cell.ts";
import { discardValue, writeKey, writeValue } from "../memory/write-cell.ts";
import type { Batch, Condition, Table } from "../table/table.ts";
import type { BinKernel } from "./heap.ts";
import { readCell, scanBins, scanNumbers } from "./read.ts";

/** What ConcurrentHashMap, ConcurrentReaderHashMap and the cache share of their tables. The algorithms are in assembly/bins. */
export class BinTable implements Omit<Table, "clear"> {
  readonly heap: Heap<BinKernel>;
  readonly kernel: BinKernel;

  constructor(heap: Heap<BinKernel>) {
    this.heap = heap;
    this.kernel = heap.kernel;
  }

  get(key: Packed): Packed | undefined {
    while (true) {
      const shape = this.#lookUp(key);
      if (shape === NUMBER_SHAPE) return this.heap.doubles[LANE_RESULT >> 3];
      if (shape === 0) return undefined;
      const value = this.result(shape);
      if (value !== undefined) return value;
    }
  }

  /** The value, after the kernel's `get` has returned this shape. */
  finishGet(key: Packed, shape: number): Packed | undefined {
    return this.result(shape) ?? this.get(key);
  }

  /** The address of the bin in which the last `get` looked, and its version then. Ask before any user code runs. */
  seenBin(): number {
    return this.heap.ints[LANE_SEEN_BIN >> 2] as number;
  }

  seenVersion(): number {
    return this.heap.ints[(LANE_SEEN_WORD >> 2) + 1] as number;
  }

  has(key: Packed): boolean {
    return this.#lookUp(key) !== 0;
  }

  write(key: Packed, value: Packed | undefined, when: Condition): boolean {
    return this.update(key, value, when) >> OUTCOME_SHAPE_SHIFT !== 0;
  }

  exchange(key: Packed, value: Packed | undefined, when: Condition): Packed | undefined {
    while (true) {
      const outcome = this.update(key, value, when | KEEP_REPLACED);
      const shape = outcome >> OUTCOME_SHAPE_SHIFT;
      if (shape === 0) return undefined;
      if (shape & SHAPE_BLOB && when !== IF_ABSENT) return takeReplaced(this.heap, shape);
      // Only a write that was refused can find its blob gone, so trying again repeats nothing.
      const previous = this.result(shape);
      if (previous !== undefined) return previous;
    }
  }

  compareAndSet(key: Packed, expected: Packed | undefined, value: Packed | undefined): boolean {
    // A change to another key of the bin refuses the update too, so look again before giving up.
    while (samePacked(this.get(key), expected)) {
      if ((this.update(key, value, IF_UNCHANGED) & STATUS_MASK) === DONE) return true;
    }
    return false;
  }

  add(key: Packed, delta: number): number | undefined {
    const status = this.update(key, delta, ADD) & STATUS_MASK;
    return status === DONE ? this.heap.doubles[LANE_RESULT >> 3] : undefined;
  }

  scan(from: number, to: number, batch: Batch): number {
    this.heap.enter();
    const end = batch.run === undefined ? from : scanNumbers(this.heap, from, to, batch.run);
    return end > from ? end : scanBins(this.heap, from, to, batch);
  }

  size(): number {
    return this.heap.kernel.size();
  }

  /** The value that the last call left in the result cell, or `undefined` if its blob has been replaced since. */
  protected result(shape: number): Packed | undefined {
    return readCell(this.heap, LANE_RESULT, shape, this.heap.ints[LANE_HASH >> 2] as number);
  }

  /** Runs the kernel's update, waiting out another thread's mark. The status returned is never BUSY or FULL. */
  protected update(key: Packed, value: Packed | undefined, flags: number): number {
    const heap = this.heap;
    if (!heap.borrowed) heap.borrowLane();
    const keyShape = writeKey(heap, key);
    const valueShape = value === undefined ? 0 : writeValue(heap, value);
    const outcome = this.kernel.update(keyShape, valueShape, flags);
    if ((outcome & STATUS_MASK) === DONE && !(keyShape & SHAPE_BLOB)) return outcome;
    return this.#finishUpdate(outcome, keyShape, valueShape, flags);
  }

  /** Repeats an update that was BUSY, whose key and value are still in the lane, until it is not. */
  protected contend(_keyShape: number, _valueShape: number, _flags: number): number {
    throw new TypeError("A table that neither marks nor locks has met another that does");
  }

  #finishUpdate(first: number, keyShape: number, valueShape: number, flags: number): number {
    const heap = this.heap;
    let outcome = first;
    try {
      if (outcome === BUSY) outcome = this.contend(keyShape, valueShape, flags);
      if ((outcome & STATUS_MASK) !== DONE) discardValue(heap, valueShape);
      if (outcome === FULL) throw heap.full("this entry");
      return outcome;
    } catch (error) {
      // A stack overflow can come after the swap, when the value is the map's.
      const refused = error instanceof RecursiveUpdateError || error instanceof LockTimeoutError;
      if (refused) discardValue(heap, valueShape);
      throw error;
    } finally {
      heap.releaseLongKey();
    }
  }

  #lookUp(key: Packed): number {
    const heap = this.heap;
    if (!heap.borrowed) heap.borrowLane();
    const keyShape = writeKey(heap, key);
    const shape = this.kernel.get(keyShape);
    if (keyShape & SHAPE_BLOB) heap.releaseLongKey();
    return shape;
  }
}
