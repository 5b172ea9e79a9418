import { WASM_PAGE_BYTES } from "@concurrent-maps/core/internal";
import * as layout from "./layout.ts";

// For the path of a hit: V8 folds a module's own constants into its code, but not imported ones.
const {
  COUNTER_ROW_CELLS,
  COUNTER_ROWS,
  COUNTERS,
  MAX_SLOTS,
  RECENT_STAMP,
  RUN_BYTES,
  RUN_SLOTS,
  SLOTS_AT,
  STAMP,
} = layout;

const MAX_PAGES = Math.ceil((SLOTS_AT + (MAX_SLOTS / RUN_SLOTS) * RUN_BYTES) / WASM_PAGE_BYTES);
/** Growing interrupts every thread, so grow by an eighth at least. */
const GROWTH_SHIFT = 3;

const asDouble = /* @__PURE__ */ new Float64Array(1);
const asBits = /* @__PURE__ */ new BigInt64Array(asDouble.buffer);

export function createControlMemory(): WebAssembly.Memory {
  return new WebAssembly.Memory({ initial: 1, maximum: MAX_PAGES, shared: true });
}

/** One thread's views of the memory that layout.ts describes. */
export class Control {
  bytes: Uint8Array;
  ints: Int32Array;
  doubles: Float64Array;
  readonly #longs: BigInt64Array;
  readonly #memory: WebAssembly.Memory;

  constructor(memory: WebAssembly.Memory) {
    this.#memory = memory;
    this.bytes = new Uint8Array(memory.buffer);
    this.ints = new Int32Array(memory.buffer);
    this.doubles = new Float64Array(memory.buffer);
    this.#longs = new BigInt64Array(memory.buffer);
  }

  /** Makes the views cover `bytes`, growing the memory if no other thread has. */
  cover(bytes: number): void {
    // Asking also brings `buffer` up to date.
    const pages = this.#memory.grow(0);
    const missing = Math.ceil(bytes / WASM_PAGE_BYTES) - pages;
    if (missing > 0) this.#memory.grow(Math.min(Math.max(missing, pages >> GROWTH_SHIFT), MAX_PAGES - pages));
    this.bytes = new Uint8Array(this.#memory.buffer);
    this.ints = new Int32Array(this.#memory.buffer);
    this.doubles = new Float64Array(this.#memory.buffer);
  }

  /** A number above every one that any thread has drawn. */
  drawStamp(): number {
    const stamp = Number(Atomics.add(this.#longs, STAMP, 1n)) + 1;
    this.doubles[RECENT_STAMP] = stamp;
    return stamp;
  }

  /** A plain read: it sees whatever was stored before the caller was told of it. */
  read(cell: number): number {
    return this.doubles[cell] as number;
  }

  /** A read that keeps its place among this thread's other atomic accesses. */
  load(cell: number): number {
    asBits[0] = Atomics.load(this.#longs, cell);
    return asDouble[0] as number;
  }

  store(cell: number, value: number): void {
    asDouble[0] = value;
    Atomics.store(this.#longs, cell, asBits[0] as bigint);
  }

  /** Stores a stamp unless the cell has a later one. Positive doubles are ordered as their bits are. */
  raise(cell: number, stamp: number): void {
    asDouble[0] = stamp;
    const bits = asBits[0] as bigint;
    for (let seen = Atomics.load(this.#longs, cell); seen < bits; seen = Atomics.load(this.#longs, cell)) {
      Atomics.compareExchange(this.#longs, cell, seen, bits);
    }
  }

  /** Adds one to a counter. The caller holds the lane, so no other thread writes to its row. */
  count(lane: number, counter: number): void {
    const cell = COUNTERS + (lane & (COUNTER_ROWS - 1)) * COUNTER_ROW_CELLS + counter;
    this.doubles[cell] = (this.doubles[cell] as number) + 1;
  }

  total(counter: number): number {
    let sum = 0;
    for (let row = 0; row < COUNTER_ROWS; row++)
      sum += this.read(COUNTERS + row * COUNTER_ROW_CELLS + counter);
    return sum;
  }
}
