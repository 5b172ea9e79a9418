import type { Packed } from "@concurrent-maps/core/internal";
import {
  ComputedKeys,
  Heap,
  kernelLoader,
  readResult,
  readScratch,
  writeValue,
} from "@concurrent-maps/core/internal/tables";
import { KERNEL, type Kernel } from "./kernel.generated.ts";
import { fitsInt64, type LongKey, sameKey } from "./keys.ts";
import { AREA_BYTES, INT64_SHAPE, SCRATCH_BYTES } from "./layout.ts";

const loadKernel = /* @__PURE__ */ kernelLoader<Kernel>(KERNEL);

/** A heap whose lane also carries 64-bit integers. */
export class LongHeap extends Heap<Kernel> {
  /** Views of the table's area of the lane, and of the scratch space, through which chunks pass. */
  areaInts: Int32Array = this.ints;
  areaDoubles: Float64Array = this.doubles;
  chunkInts: Int32Array = this.ints;
  chunkDoubles: Float64Array = this.doubles;
  chunkLongs: BigInt64Array = this.longs;
  /** The last answer of `openForWrites`, while it stands. One test of it spares the hot paths two. */
  writable = false;
  readonly computing: ComputedKeys<LongKey> = new ComputedKeys(this, sameKey, () => {
    this.enter();
    this.#closeForWrites();
  });
  /** Of this thread's heaps on the memory, one for each copy of the packages, the only one that may be `writable`. */
  readonly #open = this.threadLocal<{ heap: { writable: boolean } | undefined }>("writer", {
    heap: undefined,
  });

  constructor(memory: WebAssembly.Memory) {
    super(memory, loadKernel(memory));
    this.kernel.openTable();
    this.heldLocks = this.computing;
  }

  protected override viewLane(buffer: ArrayBufferLike, lane: number): void {
    super.viewLane(buffer, lane);
    const [area, chunk] = [this.kernel.areaOf(lane) >>> 0, this.kernel.scratch() >>> 0];
    this.areaInts = new Int32Array(buffer, area, AREA_BYTES / 4);
    this.areaDoubles = new Float64Array(buffer, area, AREA_BYTES / 8);
    this.chunkInts = new Int32Array(buffer, chunk, SCRATCH_BYTES / 4);
    this.chunkDoubles = new Float64Array(buffer, chunk, SCRATCH_BYTES / 8);
    this.chunkLongs = new BigInt64Array(buffer, chunk, SCRATCH_BYTES / 8);
  }

  override returnLane(): void {
    this.#closeForWrites();
    super.returnLane();
  }

  /** Borrows the lane, and returns whether a write may skip the check against `computing`. */
  openForWrites(): boolean {
    if (!this.borrowed) this.borrowLane();
    this.#closeForWrites();
    this.#open.heap = this;
    this.writable = this.computing.isEmpty();
    return this.writable;
  }

  #closeForWrites(): void {
    const open = this.#open;
    if (open.heap === undefined) return;
    open.heap.writable = false;
    open.heap = undefined;
  }

  /** Puts a value in the lane, and returns its shape. */
  writeValue(value: Packed): number {
    if (typeof value !== "bigint" || !fitsInt64(value)) return writeValue(this, value);
    this.writeInt64(value);
    return INT64_SHAPE;
  }

  /** Copies `count` 64-bit words, given as pairs of halves, from word `start` on to an array of the lane's chunk. */
  writeChunk(to: number, halves: Int32Array, start: number, count: number): void {
    // A loop, because `set` would need a new subarray for each chunk.
    const ints = this.chunkInts;
    for (let from = 2 * start, at = to >> 2, end = at + 2 * count; at < end; at += 2, from += 2) {
      ints[at] = halves[from] as number;
      ints[at + 1] = halves[from + 1] as number;
    }
  }

  /** Reads a result that is not a blob. */
  readResult(shape: number): Packed {
    return shape === INT64_SHAPE ? this.resultInt64() : readResult(this, shape);
  }

  /** Reads a cell of the lane's chunk, which is never a blob's. */
  readChunk(cell: number, shape: number): Packed {
    return shape === INT64_SHAPE ? (this.chunkLongs[cell >> 3] as bigint) : readScratch(this, cell, shape);
  }
}
