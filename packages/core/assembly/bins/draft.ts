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
import { cellBytes, copyOwned, copyRacy, isBlob } from "../memory/access";
import {
  allocate,
  allocateLarger,
  allocateReserved,
  allocateSpare,
  blockBytes,
  creditDelete,
  isMostlyEmpty,
  isReserved,
  release,
} from "../memory/allocate";
import { cloneBlob, releaseBlob } from "../memory/blobs";
import { mayNeedCompaction } from "../memory/compaction";
import { changesAmounts, countedSwap, ownCount } from "../memory/counting";
import { lane } from "../memory/self";
import { compact } from "./compact";
import {
  contentBytes,
  copyBlock,
  entryBytes,
  fillBlock,
  keyShapeOf,
  ticketOffset,
  valueOffset,
  valueShapeOf,
} from "./entry";
import { grow } from "./resize";
import { branchOff, splitIfCrowded } from "./split";
import { blockOf, isMoved, loadWord, nextWord } from "./table";

export const PUBLISHED = 0;
/** Another thread changed the bin first. Nothing happened; start again. */
export const OUTRACED = 1;
export const NO_ROOM = 2;

/** Adding up the lanes' counts is dear, so a thread looks at the table's load once in this many inserts... */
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

/** The swap that makes a write happen, and adds `gained` values. The winner alone owns the old block afterwards. */
function swap(bin: u32, word: u64, block: u32, gained: i32): bool {
  if (block !== 0) fillBlock(block, draft(), draftBytes);
  const next = nextWord(word, block);
  const isCounted = gained !== 0 || changesAmounts();
  const won = isCounted
    ? countedSwap(bin, word, next, gained)
    : atomic.cmpxchg<u64>(bin, word, next) === word;
  if (!won && block !== 0) release(block);
  return won;
}

/**
 * Gives the reserve its block back, by moving the bin to `home`, the block it had before. Other writers may pass the
 * bin from one reserved block to the next meanwhile, never a larger one, and they leave this to us.
 */
function moveHome(bin: u32, home: u32): void {
  const room = blockBytes(home);
  while (true) {
    const word = loadWord(bin);
    const block = blockOf(word);
    if (isMoved(word) || !isReserved(block)) break;
    const bytes = contentBytes(block);
    if (bytes <= room) {
      copyRacy(home, block, bytes);
      if (atomic.cmpxchg<u64>(bin, word, nextWord(word, home)) !== word) continue;
      release(block);
      return;
    }
    // Then the bin has had another home since, whose owner is bringing it back.
    if (atomic.load<u64>(bin) === word) break;
  }
  release(home);
}

/** For a draft too long for the scratch space or for every size in use: half of the bin may fit. This ends the draft. */
function overflow(bin: u32, word: u64, hash: u32): i32 {
  branchOff(hash, 0);
  return atomic.load<u64>(bin) === word ? NO_ROOM : OUTRACED;
}

function publish(bin: u32, word: u64, hash: u32, gained: i32): i32 {
  const old = blockOf(word);
  let block: u32 = 0;
  if (draftBytes > 0) {
    block = allocate(draftBytes);
    // A full map publishes through the reserve whatever will fit the old block.
    if (block === 0 && old !== 0 && draftBytes <= blockBytes(old)) block = allocateReserved(draftBytes);
    if (block === 0) block = allocateSpare(draftBytes);
    if (block === 0) block = allocateLarger(draftBytes);
    if (block === 0 && isMostlyEmpty()) return overflow(bin, word, hash);
    if (block === 0) return atomic.load<u64>(bin) === word ? NO_ROOM : OUTRACED;
  }
  if (!swap(bin, word, block, gained)) return OUTRACED;
  if (isReserved(block) && !isReserved(old)) moveHome(bin, old);
  else if (old !== 0) release(old);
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
  if (draftBytes > <u32>LANE_SCRATCH_BYTES) return overflow(bin, word, hash);

  let keyBlob: u32 = 0;
  if (isBlob(keyShape)) {
    keyBlob = cloneBlob(entry + ENTRY_KEY, lane + LANE_KEY);
    if (keyBlob === 0) return NO_ROOM;
  } else {
    copyOwned(entry + ENTRY_KEY, lane + LANE_KEY, cellBytes(keyShape));
  }
  store<u32>(entry + ENTRY_HASH, hash);
  writeEntry(entry, meta, value, ticket);

  const outcome = publish(bin, word, hash, <i32>(valueShape !== 0));
  if (outcome !== PUBLISHED) {
    releaseBlob(keyBlob);
    return outcome;
  }
  const crowded = draftBytes > CROWDED_BYTES;
  if (crowded || ownCount() % INSERTS_PER_CHECK === 0) grow();
  if (crowded) splitIfCrowded(hash);
  if (mayNeedCompaction()) compact();
  return PUBLISHED;
}

/**
 * Publishes the draft with one entry changed, or removed if it is left with neither a value nor a mark. The
 * caller frees the blob of the value that was replaced.
 */
export function changeEntry(bin: u32, word: u64, entry: u32, valueShape: u32, value: u32, ticket: f64): i32 {
  const before = load<u32>(entry);
  const hash = load<u32>(entry + ENTRY_HASH);
  const meta = metaFor(keyShapeOf(before), valueShape, ticket);
  const removed = valueShape === 0 && ticket === 0;
  const keyBlob = removed && isBlob(keyShapeOf(before)) ? load<u32>(entry + ENTRY_KEY + REF_CHUNK) : 0;
  const bytes = removed ? 0 : entryBytes(meta);
  if (draftBytes + bytes - entryBytes(before) > <u32>LANE_SCRATCH_BYTES) return overflow(bin, word, hash);
  resizeEntry(entry, entryBytes(before), bytes);
  if (!removed) writeEntry(entry, meta, value, ticket);

  const outcome = publish(bin, word, hash, <i32>(valueShape !== 0) - <i32>(valueShapeOf(before) !== 0));
  if (outcome !== PUBLISHED) return outcome;
  if (removed) {
    releaseBlob(keyBlob);
    creditDelete();
  }
  if (mayNeedCompaction()) compact();
  return PUBLISHED;
}
