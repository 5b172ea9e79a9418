// Reading what the kernel has copied to the lane: single cells, and the bins of a scan.

import type { Packed } from "../codec/bytes/packed.ts";
import {
  CHUNK_DATA_BYTES,
  ENTRY_HASH,
  ENTRY_KEY,
  ENTRY_MARKED,
  LANE_SCAN_END,
  LANE_SCRATCH,
  NUMBER_SHAPE,
  REF_SERIAL,
  SHAPE_BLOB,
  SHAPE_MASK,
  SHAPE_SIZE_SHIFT,
  TICKET_BYTES,
  VALUE_SHAPE_SHIFT,
} from "../layout.ts";
import type { Heap } from "../memory/heap.ts";
import {
  blobLength,
  fromBytes,
  isShortText,
  readBlob,
  readFetchedText,
  readInline,
} from "../memory/read-cell.ts";
import { type Batch, type NumberRun, reserveNumbers } from "../table/table.ts";
import type { BinKernel } from "./heap.ts";

// For the loops: V8 folds a module's own constants into its code, but not imported ones.
const SCRATCH_DOUBLES = LANE_SCRATCH >> 3;
const HASH = ENTRY_HASH;
const KEY = ENTRY_KEY;
const MARKED = ENTRY_MARKED;
const SHAPE = SHAPE_MASK;
const SIZE_SHIFT = SHAPE_SIZE_SHIFT;
const VALUE_SHIFT = VALUE_SHAPE_SHIFT;
const NUMBER = NUMBER_SHAPE;

const UNWANTED = 0;

/** Reads a cell of an entry with this hash. `undefined` if its blob has left the map since. */
export function readCell(
  heap: Heap<BinKernel>,
  cell: number,
  shape: number,
  hash: number,
): Packed | undefined {
  if (!(shape & SHAPE_BLOB)) return readInline(heap, cell, shape);
  if (isShortText(heap, cell, shape)) {
    const held = heap.kernel.fetchBlob(cell, hash);
    return held ? readFetchedText(heap, cell, shape) : undefined;
  }
  const bytes = readBlob(heap, cell, shape);
  const serial = heap.doubles[(cell + REF_SERIAL) >> 3] as number;
  return bytes !== undefined && heap.kernel.holdsBlob(hash, serial) ? fromBytes(shape, bytes) : undefined;
}

function cellBytes(shape: number): number {
  return ((shape >> SIZE_SHIFT) + 7) & ~7;
}

/** As `scanBins`, for as long as the values are numbers. Returns `from` if the first bin has another kind. */
export function scanNumbers(heap: Heap<BinKernel>, from: number, to: number, run: NumberRun): number {
  const count = heap.kernel.scan(from, to, 1) >> 3;
  const { doubles } = heap;
  const numbers = reserveNumbers(run, count);
  for (let i = 0; i < count; i++) numbers[i] = doubles[SCRATCH_DOUBLES + i] as number;
  run.count = count;
  return doubles[LANE_SCAN_END >> 3] as number;
}

/** See `Table.scan`. */
export function scanBins(heap: Heap<BinKernel>, from: number, to: number, batch: Batch): number {
  const { wantKeys, wantValues, pairs: out } = batch;
  const end = LANE_SCRATCH + heap.kernel.scan(from, to, 0);
  const { ints, doubles } = heap;
  let filled = out.length;
  for (let entry = LANE_SCRATCH; entry < end; ) {
    const meta = ints[entry >> 2] as number;
    const hash = (ints[(entry + HASH) >> 2] as number) >>> 0;
    const keyShape = meta & SHAPE;
    const valueShape = (meta >> VALUE_SHIFT) & SHAPE;
    const keyCell = entry + KEY;
    const valueCell = keyCell + cellBytes(keyShape);
    entry = valueCell + cellBytes(valueShape) + (meta & MARKED ? TICKET_BYTES : 0);
    if (valueShape === 0 || hash < from || hash >= to) continue;

    let value: Packed | undefined = UNWANTED;
    if (wantValues && valueShape === NUMBER) {
      value = doubles[valueCell >> 3];
    } else if (wantValues) {
      const large = valueShape & SHAPE_BLOB && blobLength(heap, valueCell) > CHUNK_DATA_BYTES;
      value = large ? undefined : readCell(heap, valueCell, valueShape, hash);
    }
    // A key's blob lives as long as its entry, so if it is gone the key was not present throughout.
    const key = wantKeys || value === undefined ? readCell(heap, keyCell, keyShape, hash) : UNWANTED;
    if (key === undefined) continue;
    out[filled++] = key;
    out[filled++] = value;
  }
  return heap.doubles[LANE_SCAN_END >> 3] as number;
}
