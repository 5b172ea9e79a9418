// Linear probing within a leaf. A slot's key is claimed once and stays while the page is in use, so a probe that
// reaches an empty slot has passed every place where the key could be.

import { finishSwap, isPending, loadSwapped, root } from "../../core/assembly/memory/internal";
import {
  DELETED_MASK,
  DELETED_SHIFT,
  FROZEN,
  LEAF_SLOTS,
  LINE_BYTES,
  ROOT_REPROBES,
  SLOT_BYTES,
  SLOT_VALUE,
} from "../src/layout";
import { pageOf } from "./directory";

export const LEAF_BYTES: u32 = LEAF_SLOTS * SLOT_BYTES;
/** Added to what `probe` returns if the key is not there. */
export const MISSING: u32 = 1;

/** Lines probed beyond the first. Kept by each thread until its turn ends, so that readers write to no shared line. */
let reprobes: u64 = 0;

export function homeOffset(hash: u32): u32 {
  return (hash * LINE_BYTES) & (LEAF_BYTES - 1);
}

/**
 * Returns the key's slot, or MISSING plus the empty slot that it would take, or MISSING alone if none is empty.
 * The page may have been freed; the probe ends whatever it holds.
 */
export function probe(page: u32, hash: u32, key: u64): u32 {
  const home = homeOffset(hash);
  let offset = home;
  do {
    const found = atomic.load<u64>(page + offset);
    if (found === key) return page + offset;
    if (found === 0) return page + offset + MISSING;
    offset = (offset + SLOT_BYTES) & (LEAF_BYTES - 1);
    reprobes += <u64>(offset % LINE_BYTES === 0);
  } while (offset !== home);
  return MISSING;
}

/** The frozen slot that a leaf's word declares deleted, or 0. */
export function doomedSlot(leaf: u64): u32 {
  const deleted = (<u32>leaf >> DELETED_SHIFT) & DELETED_MASK;
  return deleted === 0 ? 0 : pageOf(leaf) + (deleted - 1) * SLOT_BYTES;
}

/** The value that `stored`, which is not pending, stands for under the leaf's word. Frozen values still count. */
export function valueIn(leaf: u64, slot: u32, stored: u64): u64 {
  if (!(stored & FROZEN)) return stored;
  return slot === doomedSlot(leaf) ? 0 : stored ^ FROZEN;
}

/** A slot's value under the leaf's word. If the page may have been freed, validate the result. */
export function valueAt(leaf: u64, slot: u32): u64 {
  const stored = atomic.load<u64>(slot, SLOT_VALUE);
  return stored & FROZEN ? valueIn(leaf, slot, loadSwapped(slot + SLOT_VALUE)) : stored;
}

/** The value word of a slot in a pinned page, after finishing any swap that is pending there. */
export function finishedValue(slot: u32): u64 {
  while (true) {
    const stored = atomic.load<u64>(slot, SLOT_VALUE);
    if (!isPending(stored)) return stored;
    finishSwap(slot + SLOT_VALUE, stored);
  }
}

export function publishReprobes(): void {
  if (reprobes !== 0) atomic.add<u64>(root() + ROOT_REPROBES, reprobes);
  reprobes = 0;
}

export function takeReprobes(): f64 {
  publishReprobes();
  return <f64>atomic.xchg<u64>(root() + ROOT_REPROBES, 0);
}
