// Whole-map work, a leaf at a time. No user code runs while a leaf is open.

import { HASH_RANGE, type Packed } from "@concurrent-maps/core/internal";
import {
  type Batch,
  NUMBER_SHAPE,
  type NumberRun,
  reserveNumbers,
} from "@concurrent-maps/core/internal/tables";
import { deleteBatch } from "./batch-write.ts";
import type { LongHeap } from "./heap.ts";
import {
  CHUNK_CELLS,
  CHUNK_KEYS,
  CHUNK_SHAPES,
  LANE_COUNT,
  LANE_RANGE_END,
  LEAF_SLOTS,
  SCAN_INTS,
  SCAN_MORE,
  SCAN_NUMBERS,
  SCAN_REFUSED,
} from "./layout.ts";

// For the loop: V8 folds a module's own constants into its code, but not imported ones.
const SHAPES = CHUNK_SHAPES >> 2;
const DOUBLES = CHUNK_CELLS >> 3;
const KEYS = CHUNK_KEYS >> 3;
const NUMBER = NUMBER_SHAPE;
const SCRATCH_DOUBLES = SCAN_NUMBERS >> 3;
const SCRATCH_HIGH_HALVES = (SCAN_NUMBERS >> 2) + 1;

const UNWANTED = 0;
const FEW_ENTRIES = 32;
/** Key 0 is scanned with the leaf of its hash. */
const MOST_KEYS_IN_LEAF = LEAF_SLOTS + 1;
const DUMPED_LEAVES = 64;

/** Opens the leaf of hash `from`, and returns where its part of [from, to) ends. */
function openLeaf(heap: LongHeap, from: number, to: number): number {
  heap.enter().openScan(from, to);
  return heap.areaDoubles[LANE_RANGE_END >> 3] as number;
}

/** Takes the open leaf's values for as long as they are numbers. Returns whether that was to its end. */
function takeNumbers(
  { kernel, areaInts, chunkInts: ints, chunkDoubles: doubles }: LongHeap,
  run: NumberRun,
): boolean {
  while (true) {
    const step = kernel.stepNumbers();
    if (step === SCAN_REFUSED) return false;
    const start = run.count;
    const count = areaInts[LANE_COUNT >> 2] as number;
    const numbers = reserveNumbers(run, count);
    if (step & SCAN_INTS) {
      for (let i = 0; i < count; i++) numbers[start + i] = ints[SCRATCH_HIGH_HALVES + 2 * i] as number;
    } else {
      for (let i = 0; i < count; i++) numbers[start + i] = doubles[SCRATCH_DOUBLES + i] as number;
    }
    run.count = start + count;
    if (!(step & SCAN_MORE)) return true;
  }
}

/** See `Table.scan`. */
export function scanLeaf(heap: LongHeap, from: number, to: number, batch: Batch): number {
  const { wantKeys, wantValues, pairs: out, run } = batch;
  const end = openLeaf(heap, from, to);
  if (run !== undefined && takeNumbers(heap, run)) return end;
  const { areaInts, chunkInts: ints, chunkDoubles: doubles, chunkLongs: longs } = heap;
  let filled = out.length;
  for (let more = 1; more; ) {
    more = heap.kernel.stepScan(wantValues ? 1 : 0);
    const count = areaInts[LANE_COUNT >> 2] as number;
    // One growth costs less than the many that the stores would cause.
    if (count > FEW_ENTRIES) out.length = filled + 2 * count;
    for (let i = 0; i < count; i++) {
      const shape = ints[SHAPES + i] as number;
      let value: Packed | undefined = UNWANTED;
      if (wantValues && shape === NUMBER) value = doubles[DOUBLES + i];
      else if (wantValues) value = shape === 0 ? undefined : heap.readChunk(CHUNK_CELLS + 8 * i, shape);
      out[filled++] = wantKeys || value === undefined ? longs[KEYS + i] : UNWANTED;
      out[filled++] = value;
    }
  }
  return end;
}

/** Copies the open leaf's keys, as pairs of halves, to `halves` from key `start` on. Returns where they end. */
function takeKeys(heap: LongHeap, halves: Int32Array, start: number): number {
  const { areaInts, chunkInts: ints } = heap;
  let at = 2 * start;
  for (let more = 1; more; ) {
    more = heap.kernel.stepScan(0);
    const end = (CHUNK_KEYS >> 2) + 2 * (areaInts[LANE_COUNT >> 2] as number);
    for (let i = CHUNK_KEYS >> 2; i < end; i++) halves[at++] = ints[i] as number;
  }
  return at / 2;
}

export function collectKeys(heap: LongHeap): BigInt64Array {
  let halves = new Int32Array(2 * (heap.kernel.size() + MOST_KEYS_IN_LEAF));
  let count = 0;
  // Once round from where an iterator would begin, so that both give one order.
  const first = heap.kernel.firstHash() >>> 0;
  let hash = first;
  do {
    if (2 * (count + MOST_KEYS_IN_LEAF) > halves.length) {
      const larger = new Int32Array(2 * halves.length);
      larger.set(halves);
      halves = larger;
    }
    hash = openLeaf(heap, hash, hash < first ? first : HASH_RANGE) % HASH_RANGE;
    count = takeKeys(heap, halves, count);
  } while (hash !== first);
  return new BigInt64Array(halves.buffer.slice(0, 8 * count));
}

/** Deletes each key that a scan finds, once, so a kill loses one value at most. Then merges the emptied leaves. */
export function clearLeaves(heap: LongHeap): void {
  const halves = new Int32Array(2 * MOST_KEYS_IN_LEAF);
  for (let hash = 0; hash < HASH_RANGE; ) {
    const end = openLeaf(heap, hash, HASH_RANGE);
    const count = takeKeys(heap, halves, 0);
    deleteBatch(heap, new BigInt64Array(halves.buffer, 0, count));
    heap.kernel.shrink(hash);
    hash = end;
  }
}

export function describeLeaves(heap: LongHeap): string {
  const lines: string[] = [];
  let [leaves, allTombstones] = [0, 0];
  for (let hash = 0; hash < HASH_RANGE; leaves++) {
    const start = hash.toString(16).padStart(8, "0");
    hash = openLeaf(heap, hash, HASH_RANGE);
    const values = heap.kernel.scannedValues();
    const tombstones = values < 0 ? 0 : Math.max(heap.kernel.scannedClaims() - values, 0);
    allTombstones += tombstones;
    if (leaves >= DUMPED_LEAVES) continue;
    lines.push(
      `  from hash ${start}: ${values < 0 ? "no page" : `entries ${values}, tombstones ${tombstones}`}`,
    );
  }
  if (leaves > DUMPED_LEAVES) lines.push(`  ... ${leaves - DUMPED_LEAVES} more`);
  const totals = `entries ${heap.kernel.size()}, tombstones ${allTombstones}`;
  return [`${totals}, slots ${leaves * LEAF_SLOTS}, leaves ${leaves}`, ...lines].join("\n");
}
