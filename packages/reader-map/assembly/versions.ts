// What lets a thread trust a value that it decoded earlier. The swap that changes an entry also changes its bin's
// version, so there is nothing to announce afterwards and no moment at which a writer's death could hide a write.

import { extension } from "../../core/assembly/bins/internal";
import { MAX_ACQUISITIONS, ROOT_ACQUISITIONS, ROOT_EPOCH } from "../src/layout";

/**
 * The last four versions of each half of their range. A write calls `beforeSwap` first. Swaps that only move or fence
 * a bin do not, so an epoch goes uncounted if they make all four.
 */
const END_OF_EPOCH: u32 = 0x7ffffff8;

/**
 * Called between taking the lock and the first swap under it. So if a thread loads the count and then finds the
 * lock free, no entry changes for as long as the count stays the same.
 */
export function countAcquisition(): void {
  if (atomic.load<u32>(extension() + ROOT_ACQUISITIONS) < <u32>MAX_ACQUISITIONS)
    atomic.add<u32>(extension() + ROOT_ACQUISITIONS, 1);
}

export function currentEpoch(): u32 {
  return atomic.load<u32>(extension() + ROOT_EPOCH);
}

/**
 * A cached value can lie unread for as long as its bin's version takes to come round again. The epoch changes on
 * the way, unless it goes uncounted in both halves.
 */
export function beforeSwap(word: u64): void {
  if ((<u32>(word >> 32) & END_OF_EPOCH) === END_OF_EPOCH) atomic.add<u32>(extension() + ROOT_EPOCH, 1);
}

/**
 * Whether a bin in which this thread found a value is unchanged. That version was odd, and the high half of a
 * moved or pending word never is. The load is of the whole word, because only atomics of one size are ordered with each other.
 */
export function isCurrent(bin: u32, version: u32, epoch: u32): bool {
  return <u32>(atomic.load<u64>(bin) >> 32) === version && currentEpoch() === epoch;
}
