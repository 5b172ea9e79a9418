// The parts of an entry, in a copy that this thread owns and has validated. `end` is the end of its value cell.

import {
  beginDraft,
  draft,
  draftBytes,
  entryBytes,
  keyField,
  keyShapeOf,
  locate,
  locatedWord,
  ticketOffset,
} from "../../core/assembly/bins/internal";
import {
  isBlob,
  lengthField,
  padded,
  reach,
  SHAPE_MASK,
  SHAPE_SIZE_SHIFT,
  setAmounts,
  TAG_MASK,
  TAG_STRUCTURED,
} from "../../core/assembly/memory/internal";
import {
  CREATED,
  EXPIRES,
  GROUPS,
  INFO_SHIFT,
  OVERHEAD_BYTES,
  SLOT_ACCESSED,
  TTI,
  WEIGHT,
} from "../src/memory/layout";
import { loadDouble } from "./control";

/** The bin that `openBin` copied to the draft, and its word then. */
export let openedBin: u32 = 0;
export let openedWord: u64 = 0;

/** Copies the bin of a hash to the draft. The word is unchanged afterwards, so the copy is whole. */
export function openBin(hash: u32): void {
  setAmounts(0, 0);
  do {
    openedBin = locate(hash);
    openedWord = locatedWord;
    beginDraft(openedWord);
  } while (atomic.load<u64>(openedBin) !== openedWord);
}

function skipMetadata(first: u32): u32 {
  for (let entry = first; entry < draft() + draftBytes; entry += entryBytes(load<u32>(entry))) {
    if ((load<u32>(entry) & TAG_MASK) !== TAG_STRUCTURED) return entry;
  }
  return 0;
}

/** These two go through the cache's entries in the draft, and return 0 after the last. */
export function firstEntry(): u32 {
  return skipMetadata(draft());
}

export function nextEntry(entry: u32): u32 {
  return skipMetadata(entry + entryBytes(load<u32>(entry)));
}

export function endOf(entry: u32): u32 {
  return entry + ticketOffset(load<u32>(entry));
}

export function bitsOf(end: u32): u32 {
  return load<u32>(end - 4) >> INFO_SHIFT;
}

export function shapeOf(end: u32): u32 {
  return load<u32>(end - 4) & SHAPE_MASK;
}

/** The slot of an entry with a value. */
export function slotOf(end: u32): u32 {
  const slot = load<u32>(end - 8);
  reach(slot);
  return slot;
}

/** Where a field is, in an entry that has it. */
export function fieldAt(end: u32, field: u32): u32 {
  return end - 16 - (popcnt(bitsOf(end) & (field - 1)) << 3);
}

export function fieldOr(end: u32, field: u32, absent: f64): f64 {
  return bitsOf(end) & field ? load<f64>(fieldAt(end, field)) : absent;
}

export function groupsChunkOf(end: u32): u32 {
  return bitsOf(end) & GROUPS ? load<u32>(fieldAt(end, GROUPS)) : 0;
}

/** If the entry has gone since it was copied, this is the time of its slot's next entry, which is no earlier. */
export function accessedOf(end: u32): f64 {
  return max(loadDouble(slotOf(end) + SLOT_ACCESSED), fieldOr(end, CREATED, 0));
}

/** When the entry expires unless it is hit again. */
export function deadlineOf(end: u32): f64 {
  const expires = fieldOr(end, EXPIRES, Infinity);
  return bitsOf(end) & TTI ? min(expires, accessedOf(end) + fieldOr(end, TTI, 0)) : expires;
}

export function lengthOf(cell: u32, shape: u32): u32 {
  return isBlob(shape) ? load<u32>(lengthField(cell)) : shape >> SHAPE_SIZE_SHIFT;
}

/** What an entry with a value counts for against `maxBytes`. */
export function bytesOf(keyLength: u32, cell: u32, end: u32): u32 {
  const groups = bitsOf(end) & GROUPS ? load<u32>(fieldAt(end, GROUPS), 4) : 0;
  return padded(OVERHEAD_BYTES + keyLength + lengthOf(cell, shapeOf(end)) + groups);
}

export function keyLengthOf(entry: u32): u32 {
  return lengthOf(keyField(entry), keyShapeOf(load<u32>(entry)));
}

export function weightOf(end: u32): i64 {
  return <i64>fieldOr(end, WEIGHT, 1);
}
