// Who gets in once there are no pages left to split a leaf.
//
// From the first key refused, the table takes one new key for each delete, in whichever leaf. Were each leaf to fill
// up on its own, those that split in time would go on taking keys. As keys came and went, that surplus would spread
// by hash to the leaves that did not, and overflow them.

import { allocatePage, root } from "../../core/assembly/memory/internal";
import { ROOT_ADMISSIONS } from "../src/layout";
import { freePage } from "./pages";

/** The word is OPEN until a write is refused. Then it holds flags, and the number of places that deletes have left. */
const OPEN: u32 = 0;
const COUNTING: u32 = 1;
const CLOSED: u32 = 2;
const PLACE: u32 = 4;

export function isCountingPlaces(): bool {
  return atomic.load<u32>(root() + ROOT_ADMISSIONS) !== OPEN;
}

/** Values may fill the memory before a leaf fills. Deletes from then on must count when one does. */
export function countPlaces(): void {
  atomic.or<u32>(root() + ROOT_ADMISSIONS, COUNTING);
}

export function close(): void {
  atomic.or<u32>(root() + ROOT_ADMISSIONS, CLOSED);
}

export function reopen(): void {
  atomic.store<u32>(root() + ROOT_ADMISSIONS, OPEN);
}

/** For a delete, or for an insert that took a place and did not happen. */
export function givePlace(): void {
  for (let seen = atomic.load<u32>(root() + ROOT_ADMISSIONS); seen !== OPEN; ) {
    const before = seen;
    seen = atomic.cmpxchg<u32>(root() + ROOT_ADMISSIONS, before, before + PLACE);
    if (seen === before) return;
  }
}

export function takePlace(): bool {
  for (let seen = atomic.load<u32>(root() + ROOT_ADMISSIONS); seen >= PLACE; ) {
    const before = seen;
    seen = atomic.cmpxchg<u32>(root() + ROOT_ADMISSIONS, before, before - PLACE);
    if (seen === before) return true;
  }
  return false;
}

/** Reopens the table if a leaf could split again. Returns whether a key without a place may enter. */
export function tryReopen(): bool {
  const one = allocatePage();
  const two = one === 0 ? 0 : allocatePage();
  if (one !== 0) freePage(one);
  if (two === 0) return !(atomic.load<u32>(root() + ROOT_ADMISSIONS) & CLOSED);
  freePage(two);
  reopen();
  return true;
}
