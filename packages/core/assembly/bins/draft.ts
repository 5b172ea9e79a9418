// A bin's block never changes. A writer copies it to the lane, edits this draft, and publishes it as a new
// block by one swap of the bin's word.

import {
  ENTRY_HASH,
  ENTRY_KEY,
  ENTRY_MARKED,
  LANE_KEY,
  LANE_SCRATCH,
  LANE_SCRATCH_BYTES,
  REF_CHUNK,
  VALUE_SHAPE_SHIFT,
} from "../../src/layout";
import {
  allocate,
  allocateLarger,
  allocateReserved,
  allocateSpare,
  blockBytes,
  creditDelete,
  release,
} from "../heap/allocate";
import { cloneBlob, releaseBlob } from "../heap/blobs";
import { mayNeedCompaction } from "../heap/compaction";
import { copyOwned } from "../heap/memory";
import { count, lane } from "../heap/self";
import { compact } from "./compact";
import {
  cellBytes,
  copyBlock,
  entryBytes,
  fillBlock,
  isBlob,
  keyShapeOf,
  ticketOffset,
  valueOffset,
  valueShapeOf,
} from "./entry";
import { grow } from "./resize";
import { blockOf, nextWord } from "./table";

export const PUBLISHED = 0;
/** Another thread changed the bin first. Nothing happened; start again. */
export const OUTRACED = 1;
export const NO_ROOM = 2;

/** Adding up the stripes is dear, so a thread looks at the table's load once in this many inserts... */
const INSERTS_PER_CHECK = 16;
/** ...or when it meets a bin this long. */
const CROWDED_BYTES: u32 = 512;

export let draftBytes: u32 = 0;

export function draft(): u32 {
  return lane + LANE_SCRATCH;
}

/** The draft is garbage unless the bin still holds `word` afterwards. */
export function beginDraft(word: u64): void {
  draftBytes = copyBlock(draft(), blockOf(word));
}

/** Makes the entry at `entry` take `after` bytes in place of `before`, keeping its beginning. */
function resizeEntry(entry: u32, before: u32, after: u32): void {
  const rest = draft() + draftBytes - entry - before;
  if (after < before) copyOwned(entry + after, entry + before, rest);
  else if (after > before) {
    for (let at = rest; at > 0; at -= 8)
      store<u64>(entry + after + at - 8, load<u64>(entry + before + at - 8));
  }
  draftBytes += after - before;
}

/** The swap that makes a write happen. The winner alone owns the old block afterwards. */
function swap(bin: u32, word: u64, block: u32): bool {
  if (block !== 0) fillBlock(block, draft(), draftBytes);
  if (atomic.cmpxchg<u64>(bin, word, nextWord(word, block)) === word) return true;
  if (block !== 0) release(block);
  return false;
}

/** For a full map: publishes through a block of the reserve, then moves back into the old block. */
function publishInPlace(bin: u32, word: u64): i32 {
  const borrowed = allocateReserved(draftBytes);
  if (borrowed === 0) return NO_ROOM;
  if (!swap(bin, word, borrowed)) return OUTRACED;
  // Not for its answer: see blockBytes.
  blockBytes(blockOf(word));
  // Losing this swap is harmless: the write has happened, and the winner takes over the borrowed block.
  if (swap(bin, nextWord(word, borrowed), blockOf(word))) release(borrowed);
  return PUBLISHED;
}

function publish(bin: u32, word: u64): i32 {
  const old = blockOf(word);
  let block: u32 = 0;
  if (draftBytes > 0) {
    block = allocate(draftBytes);
    if (block === 0 && old !== 0 && draftBytes <= blockBytes(old)) return publishInPlace(bin, word);
    if (block === 0) block = allocateSpare(draftBytes);
    if (block === 0) block = allocateLarger(draftBytes);
    if (block === 0) return atomic.load<u64>(bin) === word ? NO_ROOM : OUTRACED;
  }
  if (!swap(bin, word, block)) return OUTRACED;
  if (old !== 0) release(old);
  return PUBLISHED;
}

/** Writes all but the key of an entry whose place has been made. A ticket of 0 means no mark. */
function writeEntry(entry: u32, meta: u32, value: u32, ticket: f64): void {
  store<u32>(entry, meta);
  copyOwned(entry + valueOffset(meta), value, cellBytes(valueShapeOf(meta)));
  if (ticket !== 0) store<f64>(entry + ticketOffset(meta), ticket);
}

function metaFor(keyShape: u32, valueShape: u32, ticket: f64): u32 {
  return keyShape | (valueShape << VALUE_SHAPE_SHIFT) | (ticket !== 0 ? ENTRY_MARKED : 0);
}

/** Publishes the draft with a new entry for the lane's key. */
export function insertEntry(
  bin: u32,
  word: u64,
  hash: u32,
  keyShape: u32,
  valueShape: u32,
  value: u32,
  ticket: f64,
): i32 {
  const meta = metaFor(keyShape, valueShape, ticket);
  const entry = draft() + draftBytes;
  draftBytes += entryBytes(meta);
  if (draftBytes > <u32>LANE_SCRATCH_BYTES) return NO_ROOM;

  let keyBlob: u32 = 0;
  if (isBlob(keyShape)) {
    keyBlob = cloneBlob(entry + ENTRY_KEY, lane + LANE_KEY);
    if (keyBlob === 0) return NO_ROOM;
  } else {
    copyOwned(entry + ENTRY_KEY, lane + LANE_KEY, cellBytes(keyShape));
  }
  store<u32>(entry + ENTRY_HASH, hash);
  writeEntry(entry, meta, value, ticket);

  const outcome = publish(bin, word);
  if (outcome !== PUBLISHED) {
    releaseBlob(keyBlob);
    return outcome;
  }
  if (count(<i32>(valueShape !== 0), 1) % INSERTS_PER_CHECK === 0 || draftBytes > CROWDED_BYTES) grow();
  if (mayNeedCompaction()) compact();
  return PUBLISHED;
}

/**
 * Publishes the draft with one entry changed, or removed if it is left with neither a value nor a mark. The
 * caller frees the blob of the value that was replaced.
 */
export function changeEntry(bin: u32, word: u64, entry: u32, valueShape: u32, value: u32, ticket: f64): i32 {
  const before = load<u32>(entry);
  const meta = metaFor(keyShapeOf(before), valueShape, ticket);
  const removed = valueShape === 0 && ticket === 0;
  const keyBlob = removed && isBlob(keyShapeOf(before)) ? load<u32>(entry + ENTRY_KEY + REF_CHUNK) : 0;
  const bytes = removed ? 0 : entryBytes(meta);
  if (draftBytes + bytes - entryBytes(before) > <u32>LANE_SCRATCH_BYTES) return NO_ROOM;
  resizeEntry(entry, entryBytes(before), bytes);
  if (!removed) writeEntry(entry, meta, value, ticket);

  const outcome = publish(bin, word);
  if (outcome !== PUBLISHED) return outcome;
  const gained = <i32>(valueShape !== 0) - <i32>(valueShapeOf(before) !== 0);
  if (gained !== 0 || removed) count(gained, -(<i32>removed));
  if (removed) {
    releaseBlob(keyBlob);
    creditDelete();
  }
  if (mayNeedCompaction()) compact();
  return PUBLISHED;
}
