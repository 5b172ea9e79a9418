import { addressSpaceAdvice } from "../backing/anonymous.ts";
import { describeRefusal } from "../backing/errors.ts";
import { type BackingFile, extentOf, fileOf } from "../backing/file.ts";
import { MapFullError } from "../errors.ts";
import {
  HEADER_FIRST_PAGE,
  HEADER_VERSION,
  LANE_BYTES,
  LANE_REACH,
  LANE_RESULT,
  LANE_VALUE,
  MAX_BLOCK_BYTES,
  PAGE_BYTES,
} from "../layout.ts";
import { threadLocal } from "../runtime/thread-local.ts";
import { returnAllEarly, returnAtEndOfTurn, returnedEarly } from "../threads/turn.ts";
import { type Header, readHeader } from "./create.ts";
import { noteSize, reportGrowth } from "./gc-hint.ts";
import type { HeapKernel } from "./kernel.ts";

/** Asking how much room is left would be dear beside the write of anything smaller. */
const LARGE_BYTES = 2 ** 20;

/**
 * What a table holds for as long as a callback runs. A stack overflow or a `node:vm` timeout can end the call without
 * its clean-up, and leave the thread alive.
 */
export interface HeldLocks {
  isEmpty(): boolean;
  /** Lets go of what such calls have left. Called when the thread's turn ends. */
  recover(): void;
}

/** One thread's access to one map's memory: its instance of the kernel, and the lane it has borrowed. */
export class Heap<K extends HeapKernel = HeapKernel> {
  readonly memory: WebAssembly.Memory;
  readonly kernel: K;
  readonly header: Header;
  readonly file: BackingFile | undefined;

  /** Whether the lane is this thread's. Every operation starts with `enter`, which the hottest spell out. */
  borrowed = false;
  listed = false;
  /** The lane's address, and views of it. */
  lane = 0;
  bytes: Uint8Array;
  ints: Int32Array;
  doubles: Float64Array;
  longs: BigInt64Array;
  /** The blob that holds a key too long for the lane, while it is being looked up. */
  longKey = 0;
  heldLocks: HeldLocks | undefined;
  /** Belongs to schema-table.ts. */
  schemas: object | undefined;

  #all: Uint8Array;
  #allWords: Uint32Array;
  #counted = 0;

  constructor(memory: WebAssembly.Memory, kernel: K) {
    this.memory = memory;
    this.kernel = kernel;
    this.header = readHeader(memory);
    this.file = fileOf(memory);
    // First, as another thread may grow the memory between two looks at it.
    const extent = extentOf(memory);
    this.#all = new Uint8Array(memory.buffer, 0, extent);
    this.#allWords = new Uint32Array(memory.buffer);
    // Placeholders of the same kind as the real views, so that the engine sees one type.
    this.bytes = new Uint8Array(memory.buffer, 0, 0);
    this.ints = new Int32Array(memory.buffer, 0, 0);
    this.doubles = new Float64Array(memory.buffer, 0, 0);
    this.longs = new BigInt64Array(memory.buffer, 0, 0);
    // A new map often takes the place of an old one.
    returnAllEarly();
    this.countGrowth();
    reportGrowth();
  }

  /** The kernel, with a lane borrowed. Ask again after running any user code. */
  enter(): K {
    if (!this.borrowed) this.borrowLane();
    return this.kernel;
  }

  borrowLane(): void {
    // See `MemoryListener`.
    if (this.wordAt(HEADER_VERSION) === 0) throw new TypeError("This object has been detached");
    returnAtEndOfTurn(this);
    const lane = this.kernel.borrowLane() >>> 0;
    if (lane === 0) throw this.full("another thread");
    if (lane !== this.lane) {
      // In this order, an interruption leaves no view of the wrong lane in use.
      this.lane = 0;
      this.viewLane(this.viewOf(lane).buffer, lane);
      this.lane = lane;
    }
    this.borrowed = true;
  }

  /** Safe at any time outside the table's own methods, in a callback too: the next operation borrows again. */
  returnLane(): void {
    this.releaseLongKey();
    this.borrowed = false;
    this.kernel.returnLane();
    // The kernel has just left the size there. Asking the memory would add much to a short turn.
    this.countGrowth((this.ints[LANE_REACH >> 2] as number) >>> 0);
    if (this.heldLocks?.isEmpty() !== false) returnedEarly(this);
  }

  endTurn(): void {
    this.heldLocks?.recover();
    this.returnLane();
  }

  /** The result of the kernel's last call, if that is a number. */
  resultNumber(): number {
    return this.doubles[LANE_RESULT >> 3] as number;
  }

  /** For a kernel that has a shape for 64-bit integers: its last call's result, and the value for its next. */
  resultInt64(): bigint {
    return this.longs[LANE_RESULT >> 3] as bigint;
  }

  writeInt64(value: bigint): void {
    this.longs[LANE_VALUE >> 3] = value;
  }

  /** This thread's one record of this name for the memory, whichever copy of the packages asks. See runtime/thread-local.ts. */
  threadLocal<T extends object>(name: string, blank: T): T {
    return threadLocal(`${name} ${this.header.id}`, blank);
  }

  /** Counts what the memory has grown by towards the next collection. */
  countGrowth(bytes: number = extentOf(this.memory)): void {
    if (bytes <= this.#counted) return;
    // The megabytes before the first page are mostly untouched, and would make every small map count as large.
    noteSize(this.header.id, bytes - this.wordAt(HEADER_FIRST_PAGE) * PAGE_BYTES);
    this.#counted = bytes;
  }

  releaseLongKey(): void {
    const blob = this.longKey;
    this.longKey = 0;
    if (blob !== 0) this.kernel.releaseBlob(blob);
  }

  /** A view of the whole memory that covers the block at `address`, unless the address is garbage. */
  viewOf(address: number): Uint8Array {
    if (address + MAX_BLOCK_BYTES <= this.#all.length) return this.#all;
    if (this.file?.isHeldBack(address)) return new Uint8Array(this.memory.buffer);
    this.#refresh();
    return this.#all;
  }

  /** The 32-bit word at an address that `viewOf` has covered. */
  wordAt(address: number): number {
    return this.#allWords[address >>> 2] as number;
  }

  /** All words, for writing to a block that `viewOf` has covered. */
  words(): Uint32Array {
    return this.#allWords;
  }

  /** The size of the memory now. */
  bytesReserved(): number {
    this.#refresh();
    return this.file ? Math.min(this.#all.length, this.header.maxBytes) : this.#all.length;
  }

  /** Refuses a large value that cannot fit, before the memory grows for it. With `evicts`, all else could make way. */
  checkRoom(length: number, evicts: boolean): void {
    if (length < LARGE_BYTES) return;
    const { maxBytes } = this.header;
    const limit = Math.min(maxBytes, this.file?.limit() ?? Infinity);
    if (length + extentOf(this.memory) <= limit || length + (evicts ? 0 : this.kernel.bytesUsed()) <= limit)
      return;
    const what = `a value of ${length} bytes`;
    if (limit === maxBytes || !this.file) throw this.full(what);
    throw new MapFullError(
      `The map has no room for ${what}: ${describeRefusal(this.file.path, { code: "ENOSPC" })}`,
    );
  }

  full(what: string): MapFullError {
    const refusal = this.file?.refusal?.error;
    if (refusal)
      return new MapFullError(`The map has no room for ${what}: ${refusal.message}`, {
        cause: refusal.cause,
      });
    // Short of address space, newer engines make the memory anyway, with less room to grow than was asked for.
    if (this.kernel.growthRefused()) {
      return new MapFullError(
        `The map has no room for ${what}: the system refused it more than ${this.bytesReserved()} bytes, though ` +
          `maxBytes = ${this.header.maxBytes}. It is short of memory or of address space. ${addressSpaceAdvice()}`,
      );
    }
    return new MapFullError(
      `The map has no room for ${what}: its limit is maxBytes = ${this.header.maxBytes}. ` +
        "Delete entries, or make the map with a larger maxBytes (4 GiB at most).",
    );
  }

  protected viewLane(buffer: ArrayBufferLike, lane: number): void {
    this.bytes = new Uint8Array(buffer, lane, LANE_BYTES);
    this.ints = new Int32Array(buffer, lane, LANE_BYTES / 4);
    this.doubles = new Float64Array(buffer, lane, LANE_BYTES / 8);
    this.longs = new BigInt64Array(buffer, lane, LANE_BYTES / 8);
  }

  #refresh(): void {
    // After another thread has grown the memory, `buffer` can stay short until this one asks.
    this.memory.grow(0);
    const extent = extentOf(this.memory);
    const { buffer } = this.memory;
    // The view whose length is checked comes last, in case of an interruption.
    this.#allWords = new Uint32Array(buffer);
    this.#all = new Uint8Array(buffer, 0, extent);
  }
}
