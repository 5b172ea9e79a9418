// A scan walks the hash space, not the table. Bins only ever split, so the end of one is a boundary for ever:
// each hash is passed once, in one validated copy of its bin, however the table grows meanwhile.
//
// It takes a row of neighbouring bins at a time: list their blocks, copy them, check their words. How many entries a
// bin has cannot be predicted, so the loops avoid branching on that, which also lets their cache misses overlap.

import {
  BINS_CURSOR,
  CHUNK_DATA,
  ENTRY_MARKED,
  LANE_KEY_CHUNK,
  LANE_SCAN_END,
  LANE_SCRATCH,
  LANE_SCRATCH_BYTES,
  NUMBER_SHAPE,
  SEGMENT_SHIFT,
  SHAPE_MASK,
  VALUE_SHAPE_SHIFT,
} from "../../src/layout";
import { copyRacy, lastReadable } from "../memory/access";
import { lane } from "../memory/self";
import { contentBytes, valueOffset } from "./entry";
import { addressOf, blockOf, isMoved, locate, locatedDepth } from "./table";

// The row's list has an item for each bin with a block. It is kept in the lane's key chunk, which a scan does not need.
const ITEM_WORD = 0; // u64
const ITEM_PLACE = 8; // u16: the bin's place in the row
const ITEM_LENGTH = 10; // u16: of the block's entries
const ITEM_BYTES = 12;
/** As many items as fit, and one to spare: `copyNumbers` looks one ahead. */
const ROW_BINS: u32 = 41;
/** How many blocks of a row are fetched ahead of their use. */
const TOUCHED_BINS: u32 = ROW_BINS;
/** A caller that wants only the first entry of a sparse table should not pay for filling the scratch space. */
const ENOUGH_BINS: u32 = 4 * ROW_BINS;
const NOT_NUMBERS = u32.MAX_VALUE;

/** How many bins the row has, and where its list ends. Each step may shorten it. */
let rowBins: u32 = 0;
let listEnd: u32 = 0;

function list(): u32 {
  return lane + LANE_KEY_CHUNK + CHUNK_DATA;
}

/**
 * How many bins lie side by side, in memory and in hashes, from the one that `locate` found at `first`. A word of 0 is
 * an empty bin only below twice the cursor: further on, it may be a bin whose parent still has the entries.
 */
function neighbours(first: u32, hash: u64): u64 {
  const id = (((<u64>1) << 32) | hash) >> (32 - locatedDepth);
  const born = (<u64>atomic.load<u32>(BINS_CURSOR)) << 1;
  if (id >= born || addressOf(<u32>id) !== first) return 1;
  const segmentEnd = (id | ((1 << SEGMENT_SHIFT) - 1)) + 1;
  return min(min(segmentEnd, (<u64>2) << locatedDepth), born) - id;
}

/** Begins a row of up to `bins` bins, which ends before one that has split or is pending. */
function listBlocks(first: u32, bins: u32): void {
  let item = list();
  let place: u32 = 0;
  for (; place < bins; place++) {
    const word = atomic.load<u64>(first + (place << 3));
    if (isMoved(word)) break;
    store<u64>(item, word, ITEM_WORD);
    store<u16>(item, place, ITEM_PLACE);
    item += <u32>(blockOf(word) !== 0) * ITEM_BYTES;
  }
  rowBins = place;
  listEnd = item;
}

/** Starts the cache misses of the blocks, so that they overlap. Nothing is concluded from these loads. */
function touchBlocks(): void {
  const last = lastReadable;
  const end = min(listEnd, list() + TOUCHED_BINS * ITEM_BYTES);
  for (let item = list(); item < end; item += ITEM_BYTES) {
    const block = min(load<u32>(item, ITEM_WORD), last);
    atomic.load<u8>(block);
    atomic.load<u8>(block, 64);
  }
}

/** Notes each block's length, and ends the row before one whose copy might not fit in `room`. False if it did so. */
function measureBlocks(room: u32, numbers: bool): bool {
  let needed: u32 = 0;
  for (let item = list(), end = listEnd; item < end; item += ITEM_BYTES) {
    const bytes = contentBytes(load<u32>(item, ITEM_WORD));
    store<u16>(item, bytes, ITEM_LENGTH);
    // An entry's header is as long as a number. One is copied even from garbage that claims no length.
    needed += numbers ? (bytes >> 1) + 8 : bytes;
    if (needed <= room) continue;
    rowBins = load<u16>(item, ITEM_PLACE);
    listEnd = item;
    return false;
  }
  return true;
}

/** Returns the bytes copied. */
function copyBlocks(to: u32): u32 {
  let copied: u32 = 0;
  for (let item = list(), end = listEnd; item < end; item += ITEM_BYTES) {
    const bytes = <u32>load<u16>(item, ITEM_LENGTH);
    copyRacy(to + copied, load<u32>(item, ITEM_WORD), bytes);
    copied += bytes;
  }
  return copied;
}

/** Copies the values of the entries whose hashes are in a range. Returns the bytes copied, or NOT_NUMBERS. */
function copyNumbers(to: u32, firstHash: u32, lastHash: u32): u32 {
  const kind: u32 = ENTRY_MARKED | (SHAPE_MASK << VALUE_SHAPE_SHIFT);
  let at = to;
  for (let item = list(), end = listEnd, entry = load<u32>(item, ITEM_WORD); item < end; ) {
    const blockEnd = load<u32>(item, ITEM_WORD) + load<u16>(item, ITEM_LENGTH);
    const nextBlock = load<u32>(item, ITEM_BYTES + ITEM_WORD);
    const header = atomic.load<u64>(entry);
    if ((<u32>header & kind) !== (<u32>NUMBER_SHAPE) << VALUE_SHAPE_SHIFT) return NOT_NUMBERS;
    const value = entry + valueOffset(<u32>header);
    store<u64>(at, atomic.load<u64>(value));
    at += (<u32>(<u32>(header >> 32) - firstHash <= lastHash - firstHash)) << 3;
    // All ones after the block's last entry.
    const ended = <u32>(<i32>(blockEnd - 9 - value) >> 31);
    entry = ((value + 8) & ~ended) | (nextBlock & ended);
    item += ITEM_BYTES & ended;
  }
  return at - to;
}

/** A bin without a block had nothing to copy, so the one load of its word is enough. */
function isUnchanged(first: u32): bool {
  for (let item = list(), end = listEnd; item < end; item += ITEM_BYTES) {
    const bin = first + ((<u32>load<u16>(item, ITEM_PLACE)) << 3);
    const word = load<u64>(item, ITEM_WORD);
    if (atomic.load<u64>(bin) !== word) return false;
  }
  return true;
}

/**
 * Copies whole bins to the scratch space, from the one that holds hash `from`, until it has enough or `to`
 * is reached. Returns the bytes copied, and leaves in the lane the first hash not covered.
 *
 * With `numbers` it copies only the values, of [from, to) alone, and stops before a row that has any other kind.
 */
export function scan(from: f64, to: f64, numbers: bool): u32 {
  const lastHash = <u64>to - 1;
  let hash = <u64>from;
  let total: u32 = 0;
  let most = ROW_BINS;
  for (let bins: u32 = 0; hash < <u64>to && (bins < ENOUGH_BINS || total === 0); ) {
    const first = locate(<u32>hash);
    const shift = <u64>(32 - locatedDepth);
    const wanted = min<u64>((lastHash >> shift) - (hash >> shift) + 1, most);
    listBlocks(first, <u32>min(wanted, neighbours(first, hash)));
    touchBlocks();
    const fits = measureBlocks(LANE_SCRATCH_BYTES - total, numbers);
    const copy = lane + LANE_SCRATCH + total;
    const bytes = numbers ? copyNumbers(copy, <u32>from, <u32>lastHash) : copyBlocks(copy);
    if (bytes === NOT_NUMBERS) break;
    if (!isUnchanged(first)) {
      // A busy bin could spoil every copy that takes as long as a row's.
      most = 1;
      continue;
    }
    if (rowBins !== 0) hash = ((hash >> shift) + rowBins) << shift;
    total += bytes;
    bins += rowBins;
    // The next row is likely to be as long as this one.
    if (!fits || total + bytes > <u32>LANE_SCRATCH_BYTES) break;
  }
  store<f64>(lane + LANE_SCAN_END, min(<f64>hash, to));
  return total;
}
