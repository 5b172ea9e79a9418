// The common case of lookup.ts and update.ts: the key is inline, its bin has not split, and the memory is within
// this thread's reach. These take the same steps, once; when in doubt they change nothing and leave it to those.
// They call nothing on the way, which lets engines keep their state in registers.

import {
  ADD,
  ENTRY_KEY,
  ENTRY_MARKED,
  KEEP_REPLACED,
  LANE_KEY,
  LANE_RESULT,
  LANE_SEEN_BIN,
  LANE_SEEN_WORD,
  LANE_VALUE,
  SHAPE_MASK,
  VALUE_SHAPE_SHIFT,
} from "../../src/layout";
import { cellBytes, copyOwned, copyRacy, isBlob, lastReadable } from "../memory/access";
import { release, takeCached } from "../memory/allocate";
import { sameWords } from "../memory/blobs";
import { lane } from "../memory/self";
import { entryBytes, lengthIn, valueOffset, valueShapeOf } from "./entry";
import { blockOf, likelyBin, nextWord } from "./table";

export const IN_DOUBT: u32 = u32.MAX_VALUE;

/** One test for two things: that the word has not moved, and that this thread can reach its block. */
export function isReachableBlock(block: u32): bool {
  return rotr<u32>(block, 1) <= lastReadable >> 1;
}

/** The first entry with this hash, or 0. The block may have been freed. */
function firstWithHash(block: u32, first: u64, hash: u32): u32 {
  const end = block + lengthIn(<u32>first);
  // Which of the first two it is cannot be predicted, so choose between them without a branch.
  const second = block + entryBytes(<u32>first);
  let entry = select<u32>(second, block, <u32>(<u32>(first >> 32) !== hash) & <u32>(second < end));
  let header = atomic.load<u64>(entry);
  while (<u32>(header >> 32) !== hash) {
    entry += entryBytes(<u32>header);
    if (entry >= end) return 0;
    header = atomic.load<u64>(entry);
  }
  return entry;
}

/** As `get`, or IN_DOUBT. */
export function quickGet(hash: u32, keyShape: u32): u32 {
  const bin = inline.always(likelyBin(hash));
  if (bin > lastReadable) return IN_DOUBT;
  const word = atomic.load<u64>(bin);
  const block = blockOf(word);
  if (!isReachableBlock(block)) return IN_DOUBT;
  const own = lane;
  let shape: u32 = 0;
  const entry = block === 0 ? 0 : inline.always(firstWithHash(block, atomic.load<u64>(block), hash));
  if (entry !== 0) {
    const meta = atomic.load<u32>(entry);
    if ((meta & SHAPE_MASK) !== keyShape) return IN_DOUBT;
    if (!sameWords(own + LANE_KEY, entry + ENTRY_KEY, cellBytes(keyShape))) return IN_DOUBT;
    shape = valueShapeOf(meta);
    copyRacy(own + LANE_RESULT, entry + valueOffset(keyShape), cellBytes(shape));
  }
  if (atomic.load<u64>(bin) !== word) return IN_DOUBT;
  store<u64>(own + LANE_SEEN_WORD, word);
  store<u32>(own + LANE_SEEN_BIN, bin);
  return shape;
}

export function mayOverwrite(valueShape: u32, flags: u32): bool {
  return (flags & ~(ADD | KEEP_REPLACED)) === 0 && valueShape !== 0 && !isBlob(valueShape);
}

/**
 * Replaces an inline value by one of the same shape, as `update` would, and returns whether it did. The new block
 * is copied straight from the old, with no draft. The swap validates that copy, and until it succeeds nothing has
 * been concluded from it.
 */
export function quickOverwrite(hash: u32, keyShape: u32, valueShape: u32, flags: u32): bool {
  const bin = inline.always(likelyBin(hash));
  if (bin > lastReadable) return false;
  const word = atomic.load<u64>(bin);
  const old = blockOf(word);
  if (!isReachableBlock(old)) return false;
  if (old === 0) return false;
  const own = lane;
  const first = atomic.load<u64>(old);
  const entry = inline.always(firstWithHash(old, first, hash));
  if (entry === 0) return false;
  const compared = ENTRY_MARKED | (SHAPE_MASK << VALUE_SHAPE_SHIFT) | SHAPE_MASK;
  if ((atomic.load<u32>(entry) & compared) !== ((valueShape << VALUE_SHAPE_SHIFT) | keyShape)) return false;
  if (!sameWords(own + LANE_KEY, entry + ENTRY_KEY, cellBytes(keyShape))) return false;
  const bytes = lengthIn(<u32>first);
  const offset = entry - old + valueOffset(keyShape);
  const valueBytes = cellBytes(valueShape);
  // Garbage can look like an entry that runs past the end, and the write below must stay in the new block.
  if (offset + valueBytes > bytes) return false;

  const block = inline.always(takeCached(bytes));
  if (block === 0) return false;
  copyBeforeSwap(block, old, bytes);
  const value = block + offset;
  if (flags & ADD) {
    const sum = load<f64>(value) + load<f64>(own + LANE_VALUE);
    store<f64>(value, sum);
    store<f64>(own + LANE_RESULT, sum);
  } else {
    if (flags & KEEP_REPLACED) copyOwned(own + LANE_RESULT, value, valueBytes);
    copyOwned(value, own + LANE_VALUE, valueBytes);
  }
  // Publishes the new block. Losing means that the copy may be garbage, which nobody has seen.
  const won = atomic.cmpxchg<u64>(bin, word, nextWord(word, block)) === word;
  inline.always(release(won ? old : block));
  return won;
}

/** Plain loads will do, as no load can be delayed past the swap that validates it. Blocks come in 16 bytes. */
function copyBeforeSwap(to: u32, from: u32, bytes: u32): void {
  let at: u32 = 0;
  do {
    store<u64>(to + at, load<u64>(from + at));
    store<u64>(to + at, load<u64>(from + at, 8), 8);
    at += 16;
  } while (at < bytes);
}
