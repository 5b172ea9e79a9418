// The entries, bytes and weight that the bounds apply to.
//
// The lanes have the true totals, as core counts them with each swap. Adding those up takes a cache miss for each
// thread, so writers look at a copy in the control block, to which the winner of a swap adds what it changed.
//
// A thread can stop between the two, so its workspace's step is odd from before the swap until after the addition. An audit
// that twice finds a workspace so corrects the copy from the lanes, if no step moves meanwhile. Or else it marks the copy as
// suspect, and writers go by the lanes until one of them has corrected it. The thread may only have been paused, and
// then adds a second time. So it looks afterwards whether there has been a correction, and if so marks the copy too.

import { firstSum, secondSum, setAmounts, sumAmounts } from "../../core/assembly/memory/internal";
import {
  CORRECTIONS,
  EXTRA_WEIGHT,
  LEVEL,
  MAX_BYTES,
  MAX_ENTRIES,
  MAX_WEIGHT,
  SUSPECT,
  WORKSPACE_AUDITED,
  WORKSPACE_SIGHTINGS,
  WORKSPACE_STEP,
} from "../src/memory/layout";
import { control, newestWorkspace, olderWorkspace, readWord, workspace } from "./control";

/** Signed, since a removal can be added before the insert that it undoes. */
const ENTRY_BITS: i64 = 28;

let correctionsBefore: u32 = 0;

/** What one entry of so many bytes adds to LEVEL. */
export function levelFor(bytes: u32): i64 {
  return ((<i64>bytes) << ENTRY_BITS) + 1;
}

function entriesIn(level: i64): i64 {
  return (level << (64 - ENTRY_BITS)) >> (64 - ENTRY_BITS);
}

function bytesIn(level: i64): i64 {
  return (level - entriesIn(level)) >> ENTRY_BITS;
}

/** By the copy, which is near enough for the policies. */
export function entryCount(): i32 {
  return max(<i32>entriesIn(atomic.load<i64>(control + LEVEL)), 0);
}

/** Moves the word on to an odd number. */
function suspect(): void {
  while (true) {
    const seen = atomic.load<u32>(control + SUSPECT);
    if (atomic.cmpxchg<u32>(control + SUSPECT, seen, (seen + 1) | 1) === seen) return;
  }
}

/** Call before a swap that would change the totals, and `endChange` after it. */
export function beginChange(level: i64, extraWeight: i64): void {
  setAmounts(level, extraWeight);
  const step = load<u32>(workspace + WORKSPACE_STEP);
  // The last change at this workspace was interrupted, and nothing says whether it was added.
  if (step & 1) suspect();
  correctionsBefore = atomic.load<u32>(control + CORRECTIONS);
  // A plain store: whoever sees the swap sees this too.
  store<u32>(workspace + WORKSPACE_STEP, (step + 1) | 1);
}

export function endChange(level: i64, extraWeight: i64): void {
  if (level !== 0) atomic.add<i64>(control + LEVEL, level);
  if (extraWeight !== 0) atomic.add<i64>(control + EXTRA_WEIGHT, extraWeight);
  // A correction is announced before it is made, so one that came before the additions shows here.
  if (atomic.load<u32>(control + CORRECTIONS) !== correctionsBefore) suspect();
  store<u32>(workspace + WORKSPACE_STEP, load<u32>(workspace + WORKSPACE_STEP) + 1);
}

/** Changes with every step at every workspace. */
function activity(): u64 {
  let steps: u64 = 0;
  for (let other = newestWorkspace(); other !== 0; other = olderWorkspace(other)) {
    steps += atomic.load<u32>(other + WORKSPACE_STEP);
  }
  return steps;
}

/** Adds up the lanes, and returns whether the copy is now true. It is left alone if anybody writes meanwhile. */
function correct(): bool {
  const before = activity();
  const level = atomic.load<i64>(control + LEVEL);
  const extraWeight = atomic.load<i64>(control + EXTRA_WEIGHT);
  sumAmounts();
  if (activity() !== before) return false;
  // Even if the copy looks right: an addition that is still to come may be what makes it so.
  atomic.add<u32>(control + CORRECTIONS, 1);
  if (activity() !== before) return false;
  // A swap fails if anybody has added since the copy was read, or has made this correction already.
  const held =
    atomic.cmpxchg<i64>(control + LEVEL, level, firstSum) === level &&
    atomic.cmpxchg<i64>(control + EXTRA_WEIGHT, extraWeight, secondSum) === extraWeight;
  // The totals of a full cache come back to the same values, so a late swap can succeed. Another try confirms it.
  if (firstSum !== level || secondSum !== extraWeight) suspect();
  return held;
}

/** How many audits since the first have found a workspace at its present step, if that is odd. */
function sightings(other: u32): u32 {
  const step = atomic.load<u32>(other + WORKSPACE_STEP);
  if (!(step & 1)) return 0;
  if (atomic.xchg<u32>(other + WORKSPACE_AUDITED, step) === step)
    return atomic.add<u32>(other + WORKSPACE_SIGHTINGS, 1) + 1;
  atomic.store<u32>(other + WORKSPACE_SIGHTINGS, 0);
  return 0;
}

/** Corrects the copy if `always`, or if a workspace is stuck. */
export function audit(always: bool): void {
  let isDue = always;
  let isUrgent = always;
  for (let other = newestWorkspace(); other !== 0; other = olderWorkspace(other)) {
    // Again and again, since the thread may take one more step and die. But it slows the writers ever more seldom.
    const times = sightings(other);
    if (times !== 0) isDue = true;
    if (popcnt(times) === 1) isUrgent = true;
  }
  if (isDue && !correct() && isUrgent) suspect();
  settle();
}

/** Tries a correction if the copy is suspect, and returns whether it was. A suspicion that arises meanwhile is kept. */
function settle(): bool {
  const seen = atomic.load<u32>(control + SUSPECT);
  if (!(seen & 1)) return false;
  if (correct()) atomic.cmpxchg<u32>(control + SUSPECT, seen, seen + 1);
  return true;
}

export function isOverBounds(): bool {
  const byLanes = settle();
  const level = byLanes ? firstSum : atomic.load<i64>(control + LEVEL);
  const entries = entriesIn(level);
  return (
    <f64>entries > readWord(MAX_ENTRIES) ||
    <f64>bytesIn(level) > readWord(MAX_BYTES) ||
    <f64>(entries + (byLanes ? secondSum : atomic.load<i64>(control + EXTRA_WEIGHT))) > readWord(MAX_WEIGHT)
  );
}

let reportedLevel: i64 = 0;
let reportedWeight: i64 = 0;

/** The lanes' totals if they stand still. Otherwise their sum could be of very different moments, and the copy is nearer. */
function report(): void {
  settle();
  const before = activity();
  sumAmounts();
  const isStill = activity() === before;
  reportedLevel = isStill ? firstSum : atomic.load<i64>(control + LEVEL);
  reportedWeight = isStill ? secondSum : atomic.load<i64>(control + EXTRA_WEIGHT);
}

export function totalEntries(): i32 {
  report();
  return max(<i32>entriesIn(reportedLevel), 0);
}

export function totalBytes(): f64 {
  report();
  return <f64>max<i64>(bytesIn(reportedLevel), 0);
}

export function totalWeight(): f64 {
  report();
  return <f64>max<i64>(reportedWeight + entriesIn(reportedLevel), 0);
}
