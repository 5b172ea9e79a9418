// Walks the table a little at a time. It frees what has expired or been cleared, and finishes what dead threads left.
// Each of these is one swap that is safe to make on the work of a thread that is only slow.

import { endOfLocated, hashField } from "../../core/assembly/bins/internal";
import {
  CHANGED,
  CLAIM,
  CLEARED_BELOW,
  EXPIRATIONS,
  IF_ERROR,
  NEEDS_LOOK,
  NO_SPACE,
  ON_DISK,
  STAMP,
  VALUE,
  WHILE_REVALIDATE,
  WORKSPACE_WRITES,
} from "../src/memory/layout";
import { count, readWord, workspace } from "./control";
import {
  bitsOf,
  deadlineOf,
  endOf,
  fieldOr,
  firstEntry,
  nextEntry,
  openBin,
  openedBin,
  openedWord,
  slotOf,
} from "./fields";
import { admit } from "./policy";
import { isActive, stateOf } from "./slots";
import { drop } from "./write";

const BINS_PER_STEP = 16;
/** A thread that never returns to its event loop still sweeps, once in this many writes. */
const WRITES_PER_SWEEP: u32 = 128;

let reached: u64 = 0;
let freed: u32 = 0;
let needsLook = false;

/** Puts an entry in a queue if its writer stopped before doing so. */
function repair(entry: u32): void {
  const slot = slotOf(endOf(entry));
  const state = stateOf(slot);
  // The unchanged word shows that the entry still had the slot when its state was read.
  if (!isActive(state) && atomic.load<u64>(openedBin) === openedWord) {
    admit(slot, state, load<u32>(hashField(entry)));
  }
}

/** Goes through the draft as far as the first entry to drop. True if the bin needs no further visit. */
function sweepBin(now: f64, staleFor: f64, freesExpired: bool): bool {
  for (let entry = firstEntry(); entry !== 0; entry = nextEntry(entry)) {
    const end = endOf(entry);
    const bits = bitsOf(end);
    let expired = false;
    if (bits & CLAIM) needsLook = true;
    if (!(bits & VALUE)) {
      if (bits & CLAIM) continue;
    } else if (fieldOr(end, STAMP, 0) >= readWord(CLEARED_BELOW)) {
      const grace = max(staleFor, max(fieldOr(end, WHILE_REVALIDATE, 0), fieldOr(end, IF_ERROR, 0)));
      // A load may yet serve the value as stale.
      expired = !(bits & CLAIM) && deadlineOf(end) + grace <= now;
      if (expired && !freesExpired) needsLook = true;
      if (!expired || !freesExpired) {
        repair(entry);
        continue;
      }
    }
    const status = drop(entry);
    if (status === CHANGED) freed++;
    if (status === CHANGED && expired && !(bits & ON_DISK)) count(EXPIRATIONS, 1);
    return status === NO_SPACE;
  }
  return true;
}

/**
 * Sweeps some bins from a hash on. NEEDS_LOOK says that they have claims, whose holders only the caller can judge, or
 * expired entries that it wants to free itself.
 */
export function sweep(from: f64, now: f64, staleFor: f64, freesExpired: bool): u32 {
  let hash = <u64>from;
  freed = 0;
  needsLook = false;
  for (let bins = 0; bins < BINS_PER_STEP && hash <= <u64>u32.MAX_VALUE; ) {
    openBin(<u32>hash);
    const next = endOfLocated(hash);
    if (!sweepBin(now, staleFor, freesExpired)) continue;
    hash = next;
    bins++;
  }
  reached = hash;
  return (freed << 1) | (needsLook ? NEEDS_LOOK : 0);
}

/** The first hash that the last `sweep` did not cover. */
export function sweptTo(): f64 {
  return <f64>reached;
}

/** Counts a write. The count is the workspace's, so it outlasts threads that each write little. */
export function isSweepDue(): bool {
  const writes = load<u32>(workspace + WORKSPACE_WRITES) + 1;
  store<u32>(workspace + WORKSPACE_WRITES, writes);
  return writes % WRITES_PER_SWEEP === 0;
}
