// Chooses what to evict. All that it keeps is advice: a lost or late write costs a little precision and nothing else.
//
// LRU and FIFO use the main queue alone. S3-FIFO (Yang et al., SOSP 2023) puts a new entry on probation; unless it
// is used there it leaves only a ghost, its hash, which gets the key straight into the main queue if it returns.

import {
  LAST_WRITTEN,
  LRU,
  ON_PROBATION,
  PAGE_GHOSTS,
  PAGE_SLOTS,
  POLICY,
  S3_FIFO,
  SLOT_USES,
} from "../src/memory/layout";
import { control, readWord } from "./control";
import {
  drawSequence,
  enqueue,
  headOf,
  MAIN,
  oldest,
  PROBATION,
  positionOf,
  queueIn,
  tailOf,
} from "./queues";
import { activateSlot, hashIn, releaseSlot, slotPage, slotPages, stateOf } from "./slots";
import { entryCount } from "./totals";

/** S3-FIFO keeps a tenth of the entries on probation, and counts up to this many uses of each. */
const PROBATION_DIVISOR = 10;
const MAX_USES: u32 = 3;
/** Readers could go on earning entries another round for ever, so one eviction grants at most this many. */
const MAX_SECOND_CHANCES = 4096;
/** Under LRU a thread draws this many numbers at once, so that a hit seldom writes to a word that all share. */
const RUN_LENGTH: u64 = 16;
/** Two ghosts, the newer first. Each is the head of the probation queue when it was left, above a hash. */
const GHOST_PAIR_BYTES = 16;

/** The numbers that this thread has drawn and not used. */
let runNext: u64 = 0;
let runEnd: u64 = 0;

function isPolicy(policy: i32): bool {
  return readWord(POLICY) === <f64>policy;
}

/** Records a hit. Under S3-FIFO one on a hot entry writes nothing, so readers share its cache line. */
export function use(slot: u32): void {
  if (isPolicy(S3_FIFO)) {
    const uses = atomic.load<u32>(slot + SLOT_USES);
    if (uses < MAX_USES) store<u32>(slot + SLOT_USES, uses + 1);
  } else if (isPolicy(LRU)) {
    moveToBack(slot);
  }
}

function moveToBack(slot: u32): void {
  // A run from before another thread's write would put this hit before that write.
  if (runNext >= runEnd || runNext < atomic.load<u64>(control + LAST_WRITTEN)) {
    runNext = drawSequence(MAIN, RUN_LENGTH);
    runEnd = runNext + RUN_LENGTH;
  }
  enqueue(slot, MAIN, runNext++);
}

function ghostsOf(hash: u32): u32 {
  const pair = <u32>((<u64>hash * (slotPages() * PAGE_SLOTS)) >> 32);
  return slotPage(pair / <u32>PAGE_SLOTS) + PAGE_GHOSTS + (pair % <u32>PAGE_SLOTS) * GHOST_PAIR_BYTES;
}

/** Never 0, which an empty cell holds: the number 0 has that hash. */
function ghostMark(hash: u32): u32 {
  return hash | 1;
}

function leaveGhost(hash: u32): void {
  const pair = ghostsOf(hash);
  const newer = atomic.load<u64>(pair);
  if (newer !== 0 && <u32>newer !== ghostMark(hash)) store<u64>(pair + 8, newer);
  store<u64>(pair, (headOf(PROBATION) << 32) | ghostMark(hash));
}

/** A ghost lasts until as many entries have left probation as the cache holds. */
function takeGhost(hash: u32): bool {
  const pair = ghostsOf(hash);
  const at = <u32>atomic.load<u64>(pair) === ghostMark(hash) ? pair : pair + 8;
  const ghost = atomic.load<u64>(at);
  if (<u32>ghost !== ghostMark(hash)) return false;
  store<u64>(at, 0);
  return <u32>headOf(PROBATION) - <u32>(ghost >> 32) <= <u32>entryCount();
}

/** Puts a published entry in a queue, unless another thread has, or has removed it. See `activateSlot`. */
export function admit(slot: u32, state: u64, hash: u32): void {
  // A thread that stops after this leaves the slot with its last entry's position, which the next reindexing finds.
  if (!activateSlot(slot, state, hash)) return;
  if (isPolicy(S3_FIFO) && !takeGhost(hash)) {
    enqueue(slot, PROBATION, drawSequence(PROBATION, 1));
    atomic.add<i32>(control + ON_PROBATION, 1);
    return;
  }
  // This thread's run will do if nobody has drawn since.
  const sequence = runNext < runEnd && runEnd === tailOf(MAIN) ? runNext++ : drawSequence(MAIN, 1);
  store<u64>(control + LAST_WRITTEN, sequence);
  enqueue(slot, MAIN, sequence);
}

/** Frees the slot of a removed entry. See `releaseSlot`. */
export function dismiss(slot: u32, state: u64): void {
  const queue = queueIn(positionOf(slot));
  if (releaseSlot(slot, state) && queue === PROBATION) atomic.sub<i32>(control + ON_PROBATION, 1);
}

/** The slot to evict, other than `spared`, or 0 if there is none. */
export function chooseVictim(spared: u32): u32 {
  if (!isPolicy(S3_FIFO)) return oldest(MAIN, spared);
  let secondChances = 0;
  while (true) {
    const crowded = atomic.load<i32>(control + ON_PROBATION) > max(entryCount() / PROBATION_DIVISOR, 1);
    let queue = crowded ? PROBATION : MAIN;
    let slot = oldest(queue, spared);
    if (slot === 0) {
      queue = crowded ? MAIN : PROBATION;
      slot = oldest(queue, spared);
      if (slot === 0) return 0;
    }
    const uses = atomic.load<u32>(slot + SLOT_USES);
    if (uses === 0 || secondChances++ === MAX_SECOND_CHANCES) {
      if (queue === PROBATION) leaveGhost(hashIn(stateOf(slot)));
      return slot;
    }
    store<u32>(slot + SLOT_USES, queue === PROBATION ? 0 : uses - 1);
    enqueue(slot, MAIN, drawSequence(MAIN, 1));
    if (queue === PROBATION) atomic.sub<i32>(control + ON_PROBATION, 1);
  }
}
