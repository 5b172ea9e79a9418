import { MapFullError } from "@concurrent-maps/core";
import { type Packed, samePacked, type Table } from "@concurrent-maps/core/internal";
import {
  type Batch,
  type Condition,
  discardValue,
  FULL,
  IF_ABSENT,
  IF_UNCHANGED,
  isBlob,
  isDone,
  KEEP_REPLACED,
  NUMBER_SHAPE,
  readResultBlob,
  shapeFound,
  takeReplaced,
} from "@concurrent-maps/core/internal/tables";
import type { LongHeap } from "./heap.ts";
import type { Kernel } from "./kernel.generated.ts";
import type { LongKey } from "./keys.ts";
import { LANE_SHAPE, NOT_SMALL } from "./layout.ts";
import { clearLeaves, scanLeaf } from "./scan.ts";

/**
 * The table of NonBlockingHashMapLong. Its keys have been checked. The algorithms are in assembly/.
 *
 * `write`, `exchange` and `compareAndSet` mirror those of core's `BinTable`. In a common base class their calls have
 * several targets, which on Bun slows this table's deletes and inserts by up to a tenth.
 */
export class LongTable implements Table {
  readonly heap: LongHeap;
  readonly kernel: Kernel;

  constructor(heap: LongHeap) {
    this.heap = heap;
    this.kernel = heap.kernel;
  }

  get(key: LongKey): Packed | undefined {
    if (!this.heap.borrowed) this.heap.borrowLane();
    const small = typeof key === "number" ? this.kernel.getByNumber(key) : this.kernel.get(key);
    return small === NOT_SMALL ? this.finishGet(key) : small;
  }

  /** The value, after the kernel's `get` has returned NOT_SMALL. */
  finishGet(key: LongKey): Packed | undefined {
    const shape = this.heap.areaInts[LANE_SHAPE >> 2] as number;
    return shape === 0 ? undefined : (this.#result(key, shape) ?? this.#read(key));
  }

  has(key: LongKey): boolean {
    if (!this.heap.borrowed) this.heap.borrowLane();
    return (typeof key === "number" ? this.kernel.hasByNumber(key) : this.kernel.has(key)) !== 0;
  }

  write(key: LongKey, value: Packed | undefined, when: Condition): boolean {
    return shapeFound(this.#update(key, value, when)) !== 0;
  }

  exchange(key: LongKey, value: Packed | undefined, when: Condition): Packed | undefined {
    while (true) {
      const shape = shapeFound(this.#update(key, value, when | KEEP_REPLACED));
      if (shape === 0) return undefined;
      if (isBlob(shape) && when !== IF_ABSENT) return takeReplaced(this.heap, shape);
      // Only a write that was refused can find its blob gone, so trying again repeats nothing.
      const previous = this.#result(key, shape);
      if (previous !== undefined) return previous;
    }
  }

  compareAndSet(key: LongKey, expected: Packed | undefined, value: Packed | undefined): boolean {
    // An equal value in another box refuses the update too, so look again before giving up.
    while (samePacked(this.#read(key), expected)) {
      if (isDone(this.#update(key, value, IF_UNCHANGED))) return true;
    }
    return false;
  }

  /** Also gives `undefined` if the number or the sum needs a box or room, which leaves the rest to `compareAndSet`. */
  add(key: LongKey, delta: number): number | undefined {
    this.#beginWrite(key);
    const sum = typeof key === "number" ? this.kernel.addByNumber(key, delta) : this.kernel.add(key, delta);
    if (sum !== NOT_SMALL) return sum;
    return this.heap.areaInts[LANE_SHAPE >> 2] === 0 ? undefined : this.heap.resultNumber();
  }

  scan(from: number, to: number, batch: Batch): number {
    return scanLeaf(this.heap, from, to, batch);
  }

  size(): number {
    if (this.kernel.hasFrozenDeletes()) this.heap.enter().countFrozenDeletes();
    return this.kernel.size();
  }

  clear(): void {
    clearLeaves(this.heap);
  }

  /** As `get`, and the kernel remembers the word it saw. */
  #read(key: LongKey): Packed | undefined {
    if (!this.heap.borrowed) this.heap.borrowLane();
    while (true) {
      const shape = typeof key === "number" ? this.kernel.readByNumber(key) : this.kernel.read(key);
      if (shape === 0) return undefined;
      const value = this.#result(key, shape);
      if (value !== undefined) return value;
    }
  }

  /** The value that the last call left in the result cell, or `undefined` if its blob has been replaced since. */
  #result(key: LongKey, shape: number): Packed | undefined {
    if (shape === NUMBER_SHAPE) return this.heap.resultNumber();
    return isBlob(shape) ? readResultBlob(this.heap, shape, this, key) : this.heap.readResult(shape);
  }

  /** For `readResultBlob`. */
  holdsSeen(key: LongKey, plainLoads: 0 | 1): boolean {
    const { kernel } = this;
    const held =
      typeof key === "number" ? kernel.holdsSeenByNumber(key, plainLoads) : kernel.holdsSeen(key, plainLoads);
    return held !== 0;
  }

  #beginWrite(key: LongKey): void {
    if (!this.heap.writable && !this.heap.openForWrites()) this.heap.computing.refuse(key);
  }

  /** Runs the kernel's update. The status returned is never FULL. */
  #update(key: LongKey, value: Packed | undefined, flags: number): number {
    const { heap, kernel } = this;
    this.#beginWrite(key);
    const shape = value === undefined ? 0 : this.#writeValue(value);
    let outcome: number;
    do {
      outcome =
        typeof key === "number" ? kernel.updateByNumber(key, shape, flags) : kernel.update(key, shape, flags);
    } while (outcome === FULL && kernel.prune());
    if (isDone(outcome)) return outcome;
    discardValue(heap, shape);
    if (outcome === FULL) throw heap.full("this entry");
    return outcome;
  }

  /** Apart from `#update`, because V8 inlines no call into WebAssembly that is inside a `try`. */
  #writeValue(value: Packed): number {
    while (true) {
      try {
        return this.heap.writeValue(value);
      } catch (error) {
        if (!(error instanceof MapFullError && this.kernel.prune())) throw error;
      }
    }
  }
}
