// A slot is what changes in place for an entry: its place in a queue, its uses and its last access. A key keeps its
// slot for as long as it has a value. Slots are never freed to the heap, so a late write to one can spoil only advice.
//
// A slot is taken, named by the swap that publishes its entry, and activated. It is released after the swap that
// removes the entry. Activating and releasing are swaps of its state that expect one generation, so any thread may
// finish them for one that has stopped, and only the first has an effect. A thread that dies with a slot that no
// entry names loses that one slot.

import {
  allocatePage,
  PAGE_BYTES,
  PAGE_SHIFT,
  reach,
  returnWholePage,
} from "../../core/assembly/memory/internal";
import {
  FREE_SLOTS,
  MAX_SLOTS,
  PAGE_SLOTS,
  SLOT_BYTES,
  SLOT_COUNT,
  SLOT_DIRECTORY,
  SLOT_NEXT_FREE,
  SLOT_STATE,
  WORKSPACE_SPARE_SLOT,
} from "../src/memory/layout";
import { control, workspace, zero } from "./control";

const ACTIVE: u32 = 1;
const GENERATION_STEP: u32 = 2;
const DIRECTORY_SHIFT = 12;

function follow(link: u32): u32 {
  const page = atomic.load<u32>(link);
  reach(page);
  return page;
}

function upperLink(number: u32): u32 {
  return control + SLOT_DIRECTORY + ((number >> DIRECTORY_SHIFT) << 2);
}

function lowerLink(number: u32): u32 {
  return follow(upperLink(number)) + ((number & ((1 << DIRECTORY_SHIFT) - 1)) << 2);
}

/** The address of a page whose number is below `slotPages()`. */
export function slotPage(number: u32): u32 {
  return follow(lowerLink(number));
}

export function slotPages(): u32 {
  return (atomic.load<u32>(control + SLOT_COUNT) + PAGE_SLOTS - 1) / <u32>PAGE_SLOTS;
}

function ensurePage(link: u32): bool {
  if (atomic.load<u32>(link) !== 0) return true;
  const page = allocatePage();
  if (page === 0) return false;
  zero(page, PAGE_BYTES);
  // Publishes the zeroes. The loser's page was never seen by anyone.
  if (atomic.cmpxchg<u32>(link, 0, page) !== 0) returnWholePage(page >> PAGE_SHIFT);
  return true;
}

function freeList(before: u64, first: u32): u64 {
  return (((before >> 32) + 1) << 32) | first;
}

/** A slot that is this thread's alone, or 0 if there is no room for one. */
export function takeSlot(): u32 {
  const spare = load<u32>(workspace + WORKSPACE_SPARE_SLOT);
  if (spare === 0) return takeSharedSlot();
  store<u32>(workspace + WORKSPACE_SPARE_SLOT, 0);
  return spare;
}

function takeSharedSlot(): u32 {
  while (true) {
    const list = atomic.load<u64>(control + FREE_SLOTS);
    const first = <u32>list;
    if (first !== 0) {
      reach(first);
      // If another thread has taken the slot the link is wrong, but then the version has changed too.
      const next = freeList(list, atomic.load<u32>(first + SLOT_NEXT_FREE));
      if (atomic.cmpxchg<u64>(control + FREE_SLOTS, list, next) === list) return first;
      continue;
    }
    const used = atomic.load<u32>(control + SLOT_COUNT);
    const number = used / <u32>PAGE_SLOTS;
    // The page comes first, so every slot that is counted has one.
    if (used === MAX_SLOTS || !ensurePage(upperLink(number)) || !ensurePage(lowerLink(number))) return 0;
    if (atomic.cmpxchg<u32>(control + SLOT_COUNT, used, used + 1) === used) {
      return slotPage(number) + (used % <u32>PAGE_SLOTS) * SLOT_BYTES;
    }
  }
}

/** Gives up a slot that is this thread's alone. */
export function returnSlot(slot: u32): void {
  if (load<u32>(workspace + WORKSPACE_SPARE_SLOT) === 0) {
    store<u32>(workspace + WORKSPACE_SPARE_SLOT, slot);
    return;
  }
  while (true) {
    const list = atomic.load<u64>(control + FREE_SLOTS);
    store<u32>(slot + SLOT_NEXT_FREE, <u32>list);
    if (atomic.cmpxchg<u64>(control + FREE_SLOTS, list, freeList(list, slot)) === list) return;
  }
}

export function stateOf(slot: u32): u64 {
  return atomic.load<u64>(slot + SLOT_STATE);
}

export function isActive(state: u64): bool {
  return (<u32>state & ACTIVE) !== 0;
}

export function hashIn(state: u64): u32 {
  return <u32>(state >> 32);
}

/** Lets a published entry be evicted. `state` is inactive, and was read while the entry had the slot. */
export function activateSlot(slot: u32, state: u64, hash: u32): bool {
  return atomic.cmpxchg<u64>(slot + SLOT_STATE, state, ((<u64>hash) << 32) | <u32>state | ACTIVE) === state;
}

/** Frees the slot of a removed entry, unless another thread has. True if this call took it out of a queue. */
export function releaseSlot(slot: u32, state: u64): bool {
  const generation = <u32>state & ~ACTIVE;
  for (let seen = state; (<u32>seen & ~ACTIVE) === generation; ) {
    const before = atomic.cmpxchg<u64>(slot + SLOT_STATE, seen, generation + GENERATION_STEP);
    if (before === seen) {
      returnSlot(slot);
      return isActive(seen);
    }
    seen = before;
  }
  return false;
}
