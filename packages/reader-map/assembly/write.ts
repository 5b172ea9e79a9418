// The bins' writes, each swap announced in the lock word after its bin's word was loaded (see lock.ts).

import {
  EMPTY,
  endOfLocated,
  hashKey,
  locate,
  locatedWord,
  NO_ROOM,
  removeOne,
  tryUpdate,
} from "../../core/assembly/bins/internal";
import { AGAIN, BUSY, LOCKED, LOST } from "../../core/assembly/memory/internal";
import { announce, tryLock, unlock } from "./lock";
import { beforeSwap } from "./versions";

/**
 * As the bins' `update`. With LOCKED it returns LOST if the caller's lock is gone. Without, it takes the lock for
 * this write alone, and returns BUSY if it could not get it or keep it.
 */
export function update(keyShape: u32, valueShape: u32, flags: u32): u32 {
  const hash = hashKey(keyShape);
  const alone = (flags & LOCKED) === 0;
  if (alone && !tryLock(false)) return BUSY;
  let outcome: u32 = AGAIN;
  while (outcome === AGAIN) {
    const bin = locate(hash);
    const word = locatedWord;
    if (!announce(hash)) return alone ? BUSY : LOST;
    beforeSwap(word);
    outcome = tryUpdate(bin, word, hash, keyShape, valueShape, flags);
  }
  if (alone) unlock();
  return outcome;
}

/** As the bins' `clear`, for the holder of the lock. Also false if the lock is gone. */
export function clear(): bool {
  for (let hash: u64 = 0; hash <= <u64>u32.MAX_VALUE; ) {
    const bin = locate(<u32>hash);
    const word = locatedWord;
    if (!announce(<u32>hash)) return false;
    beforeSwap(word);
    const outcome = removeOne(bin, word);
    if (outcome === NO_ROOM) return false;
    if (outcome === EMPTY) hash = endOfLocated(hash);
  }
  return true;
}
