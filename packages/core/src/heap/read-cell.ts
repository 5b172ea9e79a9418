// Turns a cell in the lane back into a packed key or value.

import { bigintFromBytes } from "../codec/bigint.ts";
import { type Packed, Structured } from "../codec/packed.ts";
import { readText } from "../codec/text.ts";
import {
  CHUNK_DATA,
  LANE_KEY_CHUNK,
  LANE_KEY_CHUNK_DATA_BYTES,
  LANE_RESULT,
  NUMBER_SHAPE,
  REF_CHUNK,
  REF_LENGTH,
  SHAPE_SIZE_SHIFT,
  TAG_BIGINT,
  TAG_BOOLEAN,
  TAG_BYTES,
  TAG_LATIN1,
  TAG_MASK,
  TAG_STRUCTURED,
  TAG_UTF16,
} from "../layout.ts";
import { copyBlob } from "./blobs.ts";
import type { Heap } from "./heap.ts";
import { discardCell } from "./write-cell.ts";

const POOL_BYTES = 16384;
const MAX_POOLED_BYTES = 2048;
let pool = new ArrayBuffer(0);
let pooled = 0;

/** Making a buffer costs more than a small copy, so bytes that users never see share one. */
function privateBytes(tag: number, length: number): Uint8Array {
  if (tag === TAG_BYTES || length > MAX_POOLED_BYTES) return new Uint8Array(length);
  if (pooled + length > pool.byteLength) {
    pool = new ArrayBuffer(POOL_BYTES);
    pooled = 0;
  }
  const bytes = new Uint8Array(pool, pooled, length);
  // Engines copy from shared memory by whole words only between aligned addresses.
  pooled += (length + 7) & ~7;
  return bytes;
}

/** Decodes a blob's bytes, once they are known to be whole. */
export function fromBytes(shape: number, bytes: Uint8Array): Packed {
  const tag = shape & TAG_MASK;
  if (tag === TAG_STRUCTURED) return new Structured(bytes);
  if (tag === TAG_BYTES) return bytes;
  return tag === TAG_BIGINT ? bigintFromBytes(bytes) : readText(bytes, 0, bytes.length, tag === TAG_UTF16);
}

/** Reads a cell that is not a blob's. */
export function readInline(heap: Heap, cell: number, shape: number): Packed {
  if (shape === NUMBER_SHAPE) return heap.doubles[cell >> 3] as number;
  const tag = shape & TAG_MASK;
  const length = shape >> SHAPE_SIZE_SHIFT;
  const lane = heap.bytes;
  if (tag === TAG_LATIN1 || tag === TAG_UTF16) return readText(lane, cell, length, tag === TAG_UTF16);
  if (tag === TAG_BOOLEAN) return lane[cell] === 1;
  const bytes = privateBytes(tag, length);
  for (let i = 0; i < length; i++) bytes[i] = lane[cell + i] as number;
  return fromBytes(shape, bytes);
}

export function blobLength(heap: Heap, cell: number): number {
  return heap.ints[(cell + REF_LENGTH) >> 2] as number;
}

/** Whether a blob is a string that the kernel can copy to the lane, which spares making an array for it. */
export function isShortText(heap: Heap, cell: number, shape: number): boolean {
  const tag = shape & TAG_MASK;
  return (tag === TAG_LATIN1 || tag === TAG_UTF16) && blobLength(heap, cell) <= LANE_KEY_CHUNK_DATA_BYTES;
}

/** Decodes such a copy, once it is known to be whole. */
export function readFetchedText(heap: Heap, cell: number, shape: number): string {
  return readText(
    heap.bytes,
    LANE_KEY_CHUNK + CHUNK_DATA,
    blobLength(heap, cell),
    (shape & TAG_MASK) === TAG_UTF16,
  );
}

/** Copies the blob that a cell refers to. Unless this thread owns it, validate before calling `fromBytes`. */
export function readBlob(heap: Heap, cell: number, shape: number): Uint8Array | undefined {
  const bytes = privateBytes(shape & TAG_MASK, blobLength(heap, cell));
  const first = (heap.ints[(cell + REF_CHUNK) >> 2] as number) >>> 0;
  return copyBlob(heap, first, bytes) ? bytes : undefined;
}

/** Reads and frees the blob in the result cell. The winner of a swap owns what it replaced, so nothing is validated. */
export function takeReplaced(heap: Heap, shape: number): Packed {
  try {
    return fromBytes(shape, readBlob(heap, LANE_RESULT, shape) as Uint8Array);
  } finally {
    discardCell(heap, LANE_RESULT, shape);
  }
}
