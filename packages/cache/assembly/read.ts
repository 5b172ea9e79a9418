// Reads. The bins' `get` leaves a validated copy of the entry's cell in the lane, and all else is judged from that.

import { get, hashCell, hashField, isAsSeen } from "../../core/assembly/bins/internal";
import { cellBytes, resultCell, valueCell } from "../../core/assembly/memory/internal";
import {
  CHECKED,
  EXPIRES,
  FLUSHED,
  FLUSHED_BELOW,
  GROUPS,
  GROUPS_FLUSHED,
  HITS,
  NEEDS_TIME,
  NO_ENTRY,
  ON_DISK,
  SLOT_ACCESSED,
  STAMP,
  TTI,
  UNSURE,
  VALUE,
} from "../src/memory/layout";
import { count, loadDouble, readWord } from "./control";
import {
  accessedOf,
  bitsOf,
  deadlineOf,
  endOf,
  fieldAt,
  fieldOr,
  firstEntry,
  nextEntry,
  openBin,
  openedBin,
  openedWord,
  shapeOf,
  slotOf,
} from "./fields";
import { use } from "./policy";

/** The end of the cell that was read last. */
let found: u32 = 0;
let foundAccessed: f64 = 0;

function countHit(end: u32): i32 {
  inline.always(use(slotOf(end)));
  count(HITS, 1);
  return shapeOf(end);
}

/**
 * If the lane's key has a fresh value, records the hit and returns the value's shape. The flush stamps only rise and
 * are read after the entry, so one that passes them was fresh when it was read.
 */
export function hit(keyShape: u32): i32 {
  const shape = inline.always(get(keyShape));
  if (shape === 0) return NO_ENTRY;
  const end = resultCell() + cellBytes(shape);
  const bits = bitsOf(end);
  if ((bits & (VALUE | FLUSHED)) !== VALUE) return UNSURE;
  const stamp = load<f64>(fieldAt(end, STAMP));
  if (stamp < readWord(FLUSHED_BELOW)) return UNSURE;
  if (bits & GROUPS && fieldOr(end, CHECKED, stamp) < readWord(GROUPS_FLUSHED)) return UNSURE;
  found = end;
  return bits & (EXPIRES | TTI) ? NEEDS_TIME : inline.always(countHit(end));
}

/** The stamp of the entry that `hit` found, which no other value has ever had. */
export function hitStamp(): f64 {
  return load<f64>(fieldAt(found, STAMP));
}

/** Finishes a `hit` that needed the time. */
export function hitAt(now: f64): i32 {
  const end = found;
  if (now >= inline.always(deadlineOf(end))) return UNSURE;
  if (bitsOf(end) & TTI) {
    // The disk must hear of this hit too.
    if (bitsOf(end) & ON_DISK) return UNSURE;
    // Or the time that was read from the slot may be its next entry's.
    if (!isAsSeen()) return UNSURE;
    noteAccess(slotOf(end), now);
  }
  return inline.always(countHit(end));
}

function noteAccess(slot: u32, now: f64): void {
  if (now > loadDouble(slot + SLOT_ACCESSED)) store<f64>(slot + SLOT_ACCESSED, now);
}

/** Records a hit on an entry that was read earlier. If its slot has a new entry, that gets the credit. */
export function touch(slot: u32, now: f64): void {
  use(slot);
  noteAccess(slot, now);
}

/** Copies the entry of the lane's key for the functions below, and returns its info, or 0. */
export function read(keyShape: u32): u32 {
  do {
    const shape = get(keyShape);
    if (shape === 0) return 0;
    found = resultCell() + cellBytes(shape);
    if (bitsOf(found) & VALUE) foundAccessed = accessedOf(found);
  } while (bitsOf(found) & TTI && !isAsSeen());
  return load<u32>(found - 4);
}

export function readField(field: u32): f64 {
  return load<f64>(fieldAt(found, field));
}

export function readSlot(): u32 {
  return slotOf(found);
}

export function readAccessed(): f64 {
  return foundAccessed;
}

/** Puts the reference of the groups' blob in the lane's value cell. Validate a copy of it with `holdsStamp`. */
export function referToGroups(): void {
  store<u64>(valueCell(), load<u64>(fieldAt(found, GROUPS)));
}

/**
 * Whether the value with this stamp is still under the lane's hash, and so its groups have not been freed. JavaScript
 * copies with plain loads, so this ends with a swap that changes nothing.
 */
export function holdsStamp(stamp: f64): bool {
  const hash = load<u32>(hashCell());
  openBin(hash);
  for (let entry = firstEntry(); entry !== 0; entry = nextEntry(entry)) {
    const end = endOf(entry);
    if (load<u32>(hashField(entry)) !== hash || fieldOr(end, STAMP, 0) !== stamp) continue;
    return bitsOf(end) & VALUE && atomic.cmpxchg<u64>(openedBin, openedWord, openedWord) === openedWord;
  }
  return false;
}
