// Deleting a frozen value. It goes through the leaf's word, so that a delete never needs a page, even in mid-rebuild.
//
// That swap is not counted. The one that then empties the slot is, and any thread may make it: the deleter, or whoever
// next changes the leaf's word, or `size`, which learns from the deleter's lane where to look.

import { areaOf, countedSwap, lane, newestLane, olderLane } from "../../core/assembly/memory/internal";
import { DELETED_SHIFT, FROZEN, LANE_FROZEN_DELETE, NODE_LEAF, SLOT_BYTES, SLOT_VALUE } from "../src/layout";
import { locatedWord, pageOf, successor } from "./directory";
import { locatePinned } from "./pins";
import { doomedSlot, finishedValue } from "./slots";

/** Empties the slot that a leaf's word declares deleted, if there is one. The page must be pinned. */
export function emptyDoomed(leaf: u64): void {
  const slot = doomedSlot(leaf);
  if (slot === 0) return;
  for (let stored = finishedValue(slot); stored !== FROZEN; stored = finishedValue(slot)) {
    countedSwap(slot + SLOT_VALUE, stored, FROZEN, -1);
  }
}

/** Returns whether the lane had begun such a delete. It moves this thread's pin. */
function countDeleteOf(writer: u32): bool {
  const begun = atomic.load<u64>(areaOf(writer) + LANE_FROZEN_DELETE);
  if (begun === 0) return false;
  locatePinned(<u32>begun);
  emptyDoomed(locatedWord);
  return true;
}

/** False means "start again". */
export function deleteFrozen(node: u32, leaf: u64, slot: u32, hash: u32): bool {
  let won = false;
  // An interruption, or a dead process, may have left the lane with an earlier one.
  if (!countDeleteOf(lane)) {
    const page = pageOf(leaf);
    const next = successor(leaf, page | (((slot - page) / SLOT_BYTES + 1) << DELETED_SHIFT) | NODE_LEAF);
    // The word has room for one slot.
    emptyDoomed(leaf);
    atomic.store<u64>(areaOf(lane) + LANE_FROZEN_DELETE, ((<u64>1) << 32) | hash);
    // Publishes the delete, and fails every rebuild that may have copied the value. Losing changes nothing.
    won = atomic.cmpxchg<u64>(node, leaf, next) === leaf;
    if (won) emptyDoomed(next);
  }
  atomic.store<u64>(areaOf(lane) + LANE_FROZEN_DELETE, 0);
  return won;
}

/** Whether `size` needs `countFrozenDeletes` first, for which the thread needs a lane. */
export function hasFrozenDeletes(): bool {
  for (let other = newestLane(); other !== 0; other = olderLane(other)) {
    if (atomic.load<u64>(areaOf(other) + LANE_FROZEN_DELETE) !== 0) return true;
  }
  return false;
}

export function countFrozenDeletes(): void {
  for (let other = newestLane(); other !== 0; other = olderLane(other)) countDeleteOf(other);
}
