// Eviction. Threads may choose the same victim: one swap removes it, and the others look at the bounds again.

import { hashCell, hashField, keyField, keyShapeOf } from "../../core/assembly/bins/internal";
import { cellBytes, copyOwned, resultCell } from "../../core/assembly/memory/internal";
import { CHANGED, EVICTIONS, NO_SPACE, VALUE } from "../src/memory/layout";
import { count } from "./control";
import { bitsOf, endOf, firstEntry, nextEntry, openBin, slotOf } from "./fields";
import { chooseVictim, dismiss } from "./policy";
import { hashIn, isActive, stateOf } from "./slots";
import { isOverBounds } from "./totals";
import { drop } from "./write";

/** The entry that has a slot, in the draft, or 0. */
function entryWith(slot: u32): u32 {
  const state = stateOf(slot);
  if (!isActive(state)) return 0;
  openBin(hashIn(state));
  for (let entry = firstEntry(); entry !== 0; entry = nextEntry(entry)) {
    const end = endOf(entry);
    if (bitsOf(end) & VALUE && slotOf(end) === slot) return entry;
  }
  // Only a published entry's slot is active, so this one has been removed, and its remover may be dead.
  dismiss(slot, state);
  return 0;
}

/** Evicts until the cache is within its bounds, sparing the slot that this thread has just filled. */
export function trim(spared: u32): void {
  while (isOverBounds()) {
    const slot = chooseVictim(spared);
    if (slot === 0) return;
    const entry = entryWith(slot);
    if (entry === 0) continue;
    const status = drop(entry);
    if (status === NO_SPACE) return;
    if (status === CHANGED) count(EVICTIONS, 1);
  }
}

/**
 * For a caller that must see what it evicts. Leaves the next victim's key in the result cell, as the bins' `get` leaves
 * a value, and returns its shape, or 0 if there is none.
 */
export function findVictim(spared: u32): u32 {
  for (let slot = chooseVictim(spared); slot !== 0; slot = chooseVictim(spared)) {
    const entry = entryWith(slot);
    if (entry === 0) continue;
    const keyShape = keyShapeOf(load<u32>(entry));
    copyOwned(resultCell(), keyField(entry), cellBytes(keyShape));
    store<u32>(hashCell(), load<u32>(hashField(entry)));
    return keyShape;
  }
  return 0;
}
