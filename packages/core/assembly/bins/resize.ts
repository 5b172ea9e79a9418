// Growth by linear hashing: inserting threads split a few bins at a time, in order, so the table is always
// about as large as its entries need and no insert pays for more than a few strides.

import {
  BINS_CLAIMED,
  BINS_CURSOR,
  BINS_FIRST_CURSOR,
  HEADER_LOAD_FACTOR,
  PAGE_BYTES,
  PAGE_SHIFT,
  SEGMENT_SHIFT,
  STRIDE,
} from "../../src/layout";
import { returnWholePage } from "../memory/pages";
import { allocatePage, pageLimit } from "../memory/search";
import { size } from "../memory/sums";
import { contentBytes } from "./entry";
import { split } from "./split";
import { addressOf, blockOf, isMoved, segmentSlot } from "./table";

/** Bounds the share of one insert, and is still ahead of the inserts at the lowest load factor. */
const STEPS_PER_CALL = 16;
/** A stride this far behind the newest is taken for abandoned, and split by whoever notices. */
const MAX_LAG: u32 = 8 * STRIDE;
/** Two small entries share a cache line, so a bin counts as room for two. */
const SLOTS_PER_BIN: u32 = 2;
/** Above this, bins are often crowded by chance; below, the table is mostly empty. */
const MAX_LOAD: f64 = 0.75;
const MIN_LOAD: f64 = 0.125;

function entriesPerBin(): f64 {
  return SLOTS_PER_BIN * min(max(load<f64>(HEADER_LOAD_FACTOR), MIN_LOAD), MAX_LOAD);
}

/** The directory has a slot for every second page, and live bins number up to twice the cursor. */
function maxCursor(): u32 {
  return (pageLimit >> 2) << SEGMENT_SHIFT;
}

function ensureSegment(id: u32): bool {
  const slot = segmentSlot(id);
  if (atomic.load<u32>(slot) !== 0) return true;
  const segment = allocatePage();
  if (segment === 0) return false;
  for (let at: u32 = 0; at < <u32>PAGE_BYTES; at += 8) store<u64>(segment + at, 0);
  // Publishes the zeroes. The loser's page was never seen by anyone.
  if (atomic.cmpxchg<u32>(slot, 0, segment) !== 0) returnWholePage(segment >> PAGE_SHIFT);
  return true;
}

/** Makes the first table of a map that is not yet shared. False if it would not fit. */
export function createTable(entries: f64): bool {
  const wanted = max(ceil(entries / entriesPerBin() / STRIDE), 1) * STRIDE;
  if (wanted > <f64>maxCursor()) return false;
  const cursor = <u32>wanted;
  for (let id = cursor; id < cursor << 1; id += STRIDE) if (!ensureSegment(id)) return false;
  store<u32>(BINS_CURSOR, cursor);
  store<u32>(BINS_CLAIMED, cursor);
  store<u32>(BINS_FIRST_CURSOR, cursor);
  return true;
}

function splitStride(first: u32): bool {
  // Touch the blocks first, so that their cache misses overlap.
  const words = addressOf(first);
  for (let n: u32 = 0; n < <u32>STRIDE; n++) {
    const word = atomic.load<u64>(words + (n << 3));
    if (!isMoved(word)) contentBytes(blockOf(word));
  }
  for (let id = first; id < first + STRIDE; id++) if (!split(id)) return false;
  // Readers start below the cursor's bins without looking at them, so it passes only strides that are done.
  atomic.cmpxchg<u32>(BINS_CURSOR, first, first + STRIDE);
  return true;
}

/** Does a bounded share of whatever growth is due. Claims only spread the work: any thread may redo any. */
export function grow(): void {
  const wanted = min(<f64>size() / entriesPerBin(), <f64>maxCursor());
  for (let step = 0; step < STEPS_PER_CALL; step++) {
    const cursor = atomic.load<u32>(BINS_CURSOR);
    const claimed = atomic.load<u32>(BINS_CLAIMED);
    // Bins from twice the cursor on are not filled yet, so they cannot be claimed.
    const stalled = claimed - cursor >= min(cursor, MAX_LAG);
    if (stalled || (claimed > cursor && isMoved(atomic.load<u64>(addressOf(cursor + STRIDE - 1))))) {
      if (!splitStride(cursor)) return;
    } else if (<f64>claimed >= wanted || !ensureSegment(claimed << 1)) {
      return;
    } else if (atomic.cmpxchg<u32>(BINS_CLAIMED, claimed, claimed + STRIDE) === claimed) {
      if (!splitStride(claimed)) return;
    }
  }
}

export function capacity(): u32 {
  return atomic.load<u32>(BINS_CURSOR) * SLOTS_PER_BIN;
}

/** How many doublings the table has begun. */
export function resizes(): u32 {
  const times = (atomic.load<u32>(BINS_CURSOR) - 1) / load<u32>(BINS_FIRST_CURSOR);
  return 32 - clz(times);
}
