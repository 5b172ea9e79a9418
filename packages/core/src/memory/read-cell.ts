// Turns a cell in the lane back into a packed key or value.

import { type Packed, Structured } from "../codec/bytes/packed.ts";
import { copyWords, privateZeros, type Slab, slabFor } from "../codec/bytes/slab.ts";
import { bigintFromBytes } from "../codec/text/bigint.ts";
import { readText } from "../codec/text/strings.ts";
import {
  CHUNK_DATA,
  LANE_KEY_CHUNK,
  LANE_KEY_CHUNK_DATA_BYTES,
  LANE_RESULT,
  LANE_SCRATCH,
  LANE_VALUE,
  NUMBER_SHAPE,
  REF_CHUNK,
  REF_LENGTH,
  SHAPE_BLOB,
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
import { TAG_COMPACT } from "./schema-layout.ts";
import { schemasOf } from "./schema-table.ts";
import { discardCell } from "./write-cell.ts";

/** A compact value's bytes, whose schemas must not be looked up until the bytes are known to be whole. */
class CompactCopy {
  readonly heap: Heap;
  readonly slab: Slab;
  readonly start: number;
  readonly length: number;

  constructor(heap: Heap, length: number) {
    this.heap = heap;
    this.slab = slabFor(length);
    this.start = this.slab.cut(length);
    this.length = length;
  }
}

/** What `readBlob` gives, for `fromBytes` alone. */
export type BlobCopy = Uint8Array | CompactCopy;

/** Making a buffer costs more than a small copy, so bytes that users never see share one. */
function privateBytes(tag: number, length: number): Uint8Array {
  return tag === TAG_BYTES ? new Uint8Array(length) : privateZeros(length);
}

/** Decodes a blob's bytes, once they are known to be whole. */
export function fromBytes(shape: number, copy: BlobCopy): Packed {
  const tag = shape & TAG_MASK;
  if (tag === TAG_COMPACT) {
    const { heap, slab, start, length } = copy as CompactCopy;
    return schemasOf(heap).open(slab, start, length);
  }
  const bytes = copy as Uint8Array;
  if (tag === TAG_STRUCTURED) return new Structured(bytes);
  if (tag === TAG_BYTES) return bytes;
  return tag === TAG_BIGINT ? bigintFromBytes(bytes) : readText(bytes, 0, bytes.length, tag === TAG_UTF16);
}

export function isBlob(shape: number): boolean {
  return (shape & SHAPE_BLOB) !== 0;
}

export function isInlineText(shape: number): boolean {
  const kind = shape & (TAG_MASK | SHAPE_BLOB);
  return kind === TAG_LATIN1 || kind === TAG_UTF16;
}

/** Reads the result of the kernel's last call, which is not a blob. */
export function readResult(heap: Heap, shape: number): Packed {
  return readInline(heap, LANE_RESULT, shape);
}

/** Reads a cell that is not a blob's, from a place in the lane's scratch space. */
export function readScratch(heap: Heap, at: number, shape: number): Packed {
  return readInline(heap, LANE_SCRATCH + at, shape);
}

/** Reads a cell that is not a blob's. */
export function readInline(heap: Heap, cell: number, shape: number): Packed {
  if (shape === NUMBER_SHAPE) return heap.doubles[cell >> 3] as number;
  const tag = shape & TAG_MASK;
  const length = shape >> SHAPE_SIZE_SHIFT;
  const lane = heap.bytes;
  if (tag === TAG_LATIN1 || tag === TAG_UTF16) return readText(lane, cell, length, tag === TAG_UTF16);
  if (tag === TAG_BOOLEAN && length === 1) return lane[cell] === 1;
  if (tag === TAG_COMPACT) return readCompact(heap, cell, length);
  const bytes = privateBytes(tag, length);
  for (let i = 0; i < length; i++) bytes[i] = lane[cell + i] as number;
  return fromBytes(shape, bytes);
}

/** The lane is the next operation's, which user code may start before this value is unpacked. */
function readCompact(heap: Heap, at: number, length: number): Packed {
  const slab = slabFor(length);
  const start = slab.cut(length);
  copyWords(slab.words, start, heap.ints, at, length);
  return schemasOf(heap).open(slab, start, length);
}

export function blobLength(heap: Heap, cell: number): number {
  return heap.ints[(cell + REF_LENGTH) >> 2] as number;
}

/** Whether a blob is a string or an object that the kernel can copy to the lane, which spares making an array. */
export function isShortText(heap: Heap, cell: number, shape: number): boolean {
  const tag = shape & TAG_MASK;
  return (
    (tag === TAG_LATIN1 || tag === TAG_UTF16 || tag === TAG_COMPACT) &&
    blobLength(heap, cell) <= LANE_KEY_CHUNK_DATA_BYTES
  );
}

/** Decodes such a copy, once it is known to be whole. */
export function readFetchedText(heap: Heap, cell: number, shape: number): Packed {
  const tag = shape & TAG_MASK;
  const at = LANE_KEY_CHUNK + CHUNK_DATA;
  const length = blobLength(heap, cell);
  return tag === TAG_COMPACT
    ? readCompact(heap, at, length)
    : readText(heap.bytes, at, length, tag === TAG_UTF16);
}

/** Copies the blob that a cell refers to. Unless this thread owns it, validate before calling `fromBytes`. */
export function readBlob(heap: Heap, cell: number, shape: number): BlobCopy | undefined {
  const tag = shape & TAG_MASK;
  const length = blobLength(heap, cell);
  const first = (heap.ints[(cell + REF_CHUNK) >> 2] as number) >>> 0;
  if (tag === TAG_COMPACT) {
    const copy = new CompactCopy(heap, length);
    return copyBlob(heap, first, copy.slab.view(copy.start, length)) ? copy : undefined;
  }
  const bytes = privateBytes(tag, length);
  return copyBlob(heap, first, bytes) ? bytes : undefined;
}

/** A table that vouches for a blob by the key under which it was found. */
interface BlobHolder<Key> {
  readonly kernel: { copyToLane(cell: number): void };
  /** Whether the key still has the value that the last call saw. `plainLoads` says that JavaScript made the copy. */
  holdsSeen(key: Key, plainLoads: 0 | 1): boolean;
}

/** Reads a result that is a blob. `undefined` if it has been replaced since. */
export function readResultBlob<Key>(
  heap: Heap,
  shape: number,
  table: BlobHolder<Key>,
  key: Key,
): Packed | undefined {
  if (isShortText(heap, LANE_RESULT, shape)) {
    table.kernel.copyToLane(LANE_RESULT);
    return table.holdsSeen(key, 0) ? readFetchedText(heap, LANE_RESULT, shape) : undefined;
  }
  const bytes = readBlob(heap, LANE_RESULT, shape);
  return bytes !== undefined && table.holdsSeen(key, 1) ? fromBytes(shape, bytes) : undefined;
}

/** Reads, as Latin-1, a blob that the kernel has made the lane's value. The caller validates the text before use. */
export function readValueText(heap: Heap): string | undefined {
  const bytes = readBlob(heap, LANE_VALUE, TAG_LATIN1);
  return bytes && (fromBytes(TAG_LATIN1, bytes) as string);
}

/** Reads and frees the blob in the result cell. The winner of a swap owns what it replaced, so nothing is validated. */
export function takeReplaced(heap: Heap, shape: number): Packed {
  try {
    return fromBytes(shape, readBlob(heap, LANE_RESULT, shape) as BlobCopy);
  } finally {
    discardCell(heap, LANE_RESULT, shape);
  }
}
