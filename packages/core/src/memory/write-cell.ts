// Puts a packed key or value in the lane, and returns its shape.

import { checkSize, MAX_KEY_BYTES, MAX_VALUE_BYTES, type Packed, Structured } from "../codec/bytes/packed.ts";
import { copyWords } from "../codec/bytes/slab.ts";
import { Compact } from "../codec/records/compact.ts";
import { bigintToBytes } from "../codec/text/bigint.ts";
import { isLatin1, writeText } from "../codec/text/strings.ts";
import {
  CHUNK_DATA,
  LANE_KEY,
  LANE_KEY_CHUNK,
  LANE_KEY_CHUNK_DATA_BYTES,
  LANE_VALUE,
  MAX_INLINE_BYTES,
  NUMBER_SHAPE,
  REF_BYTES,
  REF_CHUNK,
  REF_LENGTH,
  SHAPE_BLOB,
  SHAPE_SIZE_SHIFT,
  TAG_BIGINT,
  TAG_BOOLEAN,
  TAG_BYTES,
  TAG_LATIN1,
  TAG_STRUCTURED,
  TAG_UTF16,
} from "../layout.ts";
import { fillBlob, fillSmallBlob } from "./blobs.ts";
import type { Heap } from "./heap.ts";
import { TAG_COMPACT } from "./schema-layout.ts";
import { schemasOf } from "./schema-table.ts";
import { writeNarrow, writeWide } from "./write-short.ts";

const QUIET_NAN_HIGH_WORD = 0x7ff80000;
/** A constant of this module, which V8 can fold, spares the usual lengths a call. */
const ALWAYS_ALLOWED = MAX_KEY_BYTES;
/** Up to this many bytes, a loop over words fills a blob faster than making a view to copy from. */
const LOOPED_BLOB_BYTES = 192;
const BLOB_REFERENCE = SHAPE_BLOB | (REF_BYTES << SHAPE_SIZE_SHIFT);

let keyBounds: [bigint, bigint] | undefined;

/** After the operation, call `heap.releaseLongKey()` if the shape is a blob's. */
export function writeKey(heap: Heap, key: Packed): number {
  if (typeof key === "string") return writeString(heap, key, LANE_KEY);
  if (typeof key !== "number") return writeOther(heap, key, LANE_KEY);
  // Keys are compared by their bits, so -0 becomes 0 and every NaN the same one.
  if (Number.isNaN(key)) {
    heap.ints[LANE_KEY >> 2] = 0;
    heap.ints[(LANE_KEY >> 2) + 1] = QUIET_NAN_HIGH_WORD;
  } else {
    heap.doubles[LANE_KEY >> 3] = key + 0;
  }
  return NUMBER_SHAPE;
}

/** If the shape is a blob's and the map does not take the value, call `discardValue`. */
export function writeValue(heap: Heap, value: Packed): number {
  if (typeof value === "number") {
    heap.doubles[LANE_VALUE >> 3] = value;
    return NUMBER_SHAPE;
  }
  return typeof value === "string"
    ? writeString(heap, value, LANE_VALUE)
    : writeOther(heap, value, LANE_VALUE);
}

export function discardValue(heap: Heap, shape: number): void {
  discardCell(heap, LANE_VALUE, shape);
}

/** Frees the blob, if any, of a cell in the lane that this thread owns. */
export function discardCell(heap: Heap, cell: number, shape: number): void {
  if (shape & SHAPE_BLOB) heap.kernel.releaseBlob(heap.ints[(cell + REF_CHUNK) >> 2] as number);
}

function writeString(heap: Heap, text: string, cell: number): number {
  const length = text.length;
  if (length > MAX_INLINE_BYTES) {
    // Refuse before looking at every character.
    if (length > ALWAYS_ALLOWED) checkSize(length, cell === LANE_KEY);
    return writeData(heap, text, isLatin1(text) ? TAG_LATIN1 : TAG_UTF16, cell);
  }
  const shape = writeNarrow(heap.ints, cell >> 2, text);
  if (shape !== 0) return shape;
  return 2 * length <= MAX_INLINE_BYTES
    ? writeWide(heap.ints, cell >> 2, text)
    : writeData(heap, text, TAG_UTF16, cell);
}

function writeOther(heap: Heap, packed: Exclude<Packed, string | number>, cell: number): number {
  if (typeof packed === "boolean") {
    heap.bytes[cell] = Number(packed);
    return TAG_BOOLEAN | (1 << SHAPE_SIZE_SHIFT);
  }
  if (typeof packed === "bigint") return writeBigint(heap, packed, cell);
  if (!(packed instanceof Structured)) return writeData(heap, packed, TAG_BYTES, cell);
  return packed instanceof Compact
    ? writeCompact(heap, packed, cell)
    : writeData(heap, packed.bytes, TAG_STRUCTURED, cell);
}

function writeCompact(heap: Heap, value: Compact, cell: number): number {
  const length = schemasOf(heap).seal(value);
  if (length === 0) return writeCompact(heap, value.withNames(), cell);
  const { slab, start } = value;
  if (length <= MAX_INLINE_BYTES) {
    copyWords(heap.ints, cell, slab.words, start, length);
    return TAG_COMPACT | (length << SHAPE_SIZE_SHIFT);
  }
  if (length <= LOOPED_BLOB_BYTES) {
    fillSmallBlob(heap, allocate(heap, cell, length), slab.words, start, length);
    return TAG_COMPACT | BLOB_REFERENCE;
  }
  // The trailer does not count towards the limit.
  if (length > MAX_VALUE_BYTES) return writeData(heap, value.bytes, TAG_STRUCTURED, cell);
  return writeData(heap, slab.view(start, length), TAG_COMPACT, cell);
}

function writeBigint(heap: Heap, n: bigint, cell: number): number {
  if (cell === LANE_KEY) {
    // Refuse before converting it. No engine has a bigint that is too large for a value.
    keyBounds ??= [-1n << BigInt(8 * MAX_KEY_BYTES), 1n << BigInt(8 * MAX_KEY_BYTES)];
    if (n < keyBounds[0] || n > keyBounds[1]) checkSize(MAX_KEY_BYTES + 1, true);
  }
  return writeData(heap, bigintToBytes(n), TAG_BIGINT, cell);
}

function copyToLane(heap: Heap, data: string | Uint8Array, wide: boolean, at: number): void {
  if (typeof data === "string") writeText(data, wide, heap.bytes, at);
  else heap.bytes.set(data, at);
}

function writeData(heap: Heap, data: string | Uint8Array, tag: number, cell: number): number {
  const wide = tag === TAG_UTF16;
  const length = wide ? data.length * 2 : data.length;
  if (length <= MAX_INLINE_BYTES) {
    copyToLane(heap, data, wide, cell);
    return tag | (length << SHAPE_SIZE_SHIFT);
  }

  const isKey = cell === LANE_KEY;
  if (length > ALWAYS_ALLOWED) checkSize(length, isKey);
  if (isKey && length <= LANE_KEY_CHUNK_DATA_BYTES) {
    copyToLane(heap, data, wide, LANE_KEY_CHUNK + CHUNK_DATA);
    heap.ints[(cell + REF_CHUNK) >> 2] = heap.lane + LANE_KEY_CHUNK;
    heap.ints[(cell + REF_LENGTH) >> 2] = length;
  } else {
    // An operation that threw may have left its key behind.
    if (isKey) heap.releaseLongKey();
    const first = allocate(heap, cell, length);
    if (isKey) heap.longKey = first;
    fillBlob(heap, first, data, wide);
  }
  return tag | BLOB_REFERENCE;
}

/** Makes a blob for the cell to refer to, and returns its first chunk. */
function allocate(heap: Heap, cell: number, length: number): number {
  const isKey = cell === LANE_KEY;
  heap.checkRoom(length, false);
  const fits = length < heap.header.maxBytes;
  const first = fits ? heap.kernel.allocateBlob(heap.lane + cell, length, isKey ? 1 : 0) >>> 0 : 0;
  if (first === 0) throw heap.full(`a ${isKey ? "key" : "value"} of ${length} bytes`);
  return first;
}
