// The writers' lock. Every change to its word advances the step, so a holder is known by the word it wrote last,
// and a word that stands still shows a holder that makes no progress.
//
// The lock can be taken from a holder that is only paused, even between its last look at the lock and its swap of
// a bin. So a holder loads the bin's word, then announces the hash here, then swaps; and whoever takes over
// changes the announced bin's version before anything else. The old swap lands before that, or never.
//
// The word has no room for the holder's name. So a thread puts that in its lane before each swap that could take
// the lock, and keeps the lane and the name until it no longer holds it. If the word stands still, held, while no lane
// names a live thread, the holder is dead.

import {
  blockOf,
  extension,
  laneExtension,
  locate,
  locatedWord,
  nextWord,
} from "../../core/assembly/bins/internal";
import { holder, lane, returnLane as returnHeapLane } from "../../core/assembly/memory/internal";
import { ROOT_LOCK, ROOT_LOCK_WANTED } from "../src/layout";
import { beforeSwap, countAcquisition } from "./versions";

const HELD: u64 = (<u64>1) << 32;
const STEP_SHIFT: u64 = 33;

/** The word that this thread wrote last, or 0 once it has released the lock or found it gone. */
let mine: u64 = 0;
let watched: u64 = 0;
/** Whether this thread has taken the lock over and has yet to make the fence, as an interruption can leave it. */
let unfenced = false;

function heldAfter(word: u64, hash: u32): u64 {
  return (((word >> STEP_SHIFT) + 1) << STEP_SHIFT) | HELD | hash;
}

/** A plain store: the swap that follows it publishes a name, and the swap that unlocks comes before its removal. */
function nameHolder(name: u64): void {
  store<u64>(laneExtension(lane), name);
}

export function holderNamedBy(someLane: u32): f64 {
  return <f64>atomic.load<u64>(laneExtension(someLane));
}

/** Makes the lock this thread's if it still holds `word`. Losing means that somebody else has it. */
function advance(word: u64, hash: u32): bool {
  const next = heldAfter(word, hash);
  nameHolder(holder());
  mine = atomic.cmpxchg<u64>(extension() + ROOT_LOCK, word, next) === word ? next : 0;
  if (mine === 0) nameHolder(0);
  return mine !== 0;
}

/**
 * Takes the lock if it is free. A thread that has waited long may `insist`, which makes the others hold back
 * until they have too. That flag only decides who goes next, so a lost or orphaned one does no harm.
 */
export function tryLock(insist: bool): bool {
  finishTakeOver();
  if (!insist && atomic.load<u32>(extension() + ROOT_LOCK_WANTED) !== 0) return false;
  const word = atomic.load<u64>(extension() + ROOT_LOCK);
  // The word is this thread's own if an interruption kept it from unlocking.
  const taken = ((word & HELD) === 0 || word === mine) && advance(word, <u32>word);
  if (taken) countAcquisition();
  if (insist) atomic.store<u32>(extension() + ROOT_LOCK_WANTED, <u32>!taken);
  return taken;
}

export function holdsLock(): bool {
  return mine !== 0;
}

export function heldWord(): u64 {
  return mine;
}

/**
 * Goes on with a lock that another instance in this thread holds, given its `heldWord`. That one must then `unlock`,
 * which only removes its name. The word moves between the two, so a waiter that misses both names cannot take over.
 */
export function receiveLock(word: u64): void {
  if (word !== 0) advance(word, <u32>word);
}

export function isLocked(): bool {
  return (atomic.load<u64>(extension() + ROOT_LOCK) & HELD) !== 0;
}

/** Remembers the lock word for `takeOver`, and returns a number that changes whenever it does. */
export function watchLock(): u32 {
  watched = atomic.load<u64>(extension() + ROOT_LOCK);
  return <u32>(watched >> 32);
}

/** Takes the lock from whoever has it, unless it has changed since `watchLock`. */
export function takeOver(): bool {
  // The hash stays in the word, so if this thread stops before the fence, the next to take over makes it.
  const next = heldAfter(watched, <u32>watched);
  nameHolder(holder());
  if (atomic.cmpxchg<u64>(extension() + ROOT_LOCK, watched, next) !== watched) {
    nameHolder(0);
    return false;
  }
  mine = next;
  unfenced = true;
  finishTakeOver();
  return true;
}

function finishTakeOver(): void {
  if (!unfenced) return;
  const bin = locate(<u32>mine);
  const word = locatedWord;
  beforeSwap(word);
  // The fence. If this swap loses, another has changed the word, which fences as well.
  atomic.cmpxchg<u64>(bin, word, nextWord(word, blockOf(word)));
  countAcquisition();
  unfenced = false;
}

/** Says which bin the holder is about to swap. False if the lock has been taken over. */
export function announce(hash: u32): bool {
  return mine !== 0 && advance(mine, hash);
}

/** Shows progress. True proves that the lock has been this thread's ever since it took it. */
export function touchLock(): bool {
  return announce(<u32>mine);
}

export function unlock(): void {
  finishTakeOver();
  if (mine === 0) return;
  // Losing means that the lock was taken over, and is not this thread's to release.
  atomic.cmpxchg<u64>(extension() + ROOT_LOCK, mine, mine & ~HELD);
  nameHolder(0);
  mine = 0;
}

/** Keeps a lane that names the holder. The end of the turn unlocks, and then asks again. */
export function returnLane(): void {
  if (mine === 0) returnHeapLane();
}
