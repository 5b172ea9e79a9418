// Replacing a leaf: by two when it is crowded, by one without its tombstones, or by none when it is empty.
//
// A thread freezes every value word, copies the entries to pages that only it knows, and swaps the leaf's word.
// Frozen words never take another value, so all threads that do this copy the same entries, and whichever swaps
// first has done the work for all. A writer that meets a frozen word rebuilds the leaf itself, so a thread that
// stops at any step holds nobody up. Every function here needs the leaf's page pinned.

import { allocatePage, finishSwap, isPending, root } from "../../core/assembly/memory/internal";
import {
  FROZEN,
  LEAF_SLOTS,
  NODE_LEAF,
  NODE_VACANT,
  ROOT_CLAIM_LIMIT,
  SLOT_BYTES,
  SLOT_VALUE,
} from "../src/layout";
import { close } from "./admission";
import {
  hasChildren,
  indexIn,
  locate,
  locatedLevel,
  noteRebuild,
  pageOf,
  splitOf,
  successor,
} from "./directory";
import { emptyDoomed } from "./frozen-deletes";
import { hashOf } from "./hash";
import { allocateReplacement, claimsOf, freePage } from "./pages";
import { pin, retire } from "./pins";
import { homeOffset, LEAF_BYTES, valueAt } from "./slots";

/** What `makeRoom` tells a writer: start again, take the empty slot after all, or give up. */
export const RETRY: u32 = 0;
export const SQUEEZE_IN: u32 = 1;
export const NO_ROOM: u32 = 2;

/** A leaf that cannot split is rebuilt only to shed more tombstones than this. */
const TOLERATED_TOMBSTONES: u32 = LEAF_SLOTS / 16;

/** Empties a page that only this thread knows. */
export function wipe(page: u32): void {
  for (let slot = page; slot < page + LEAF_BYTES; slot += SLOT_BYTES) {
    store<u64>(slot, 0);
    store<u64>(slot + SLOT_VALUE, 0);
  }
  atomic.store<u16>(claimsOf(page), 0);
}

/** Adds an entry to a page that only this thread knows. It holds no more than the old one did, so there is room. */
function place(page: u32, hash: u32, key: u64, value: u64): void {
  let offset = homeOffset(hash);
  while (load<u64>(page + offset) !== 0) offset = (offset + SLOT_BYTES) & (LEAF_BYTES - 1);
  store<u64>(page + offset, key);
  store<u64>(page + offset + SLOT_VALUE, value);
}

export function countValues(leaf: u64): u32 {
  const page = pageOf(leaf);
  let values: u32 = 0;
  if (page === 0) return 0;
  for (let slot = page; slot < page + LEAF_BYTES; slot += SLOT_BYTES) {
    values += <u32>(inline.always(valueAt(leaf, slot)) !== 0);
  }
  return values;
}

export function hasValues(leaf: u64): bool {
  const page = pageOf(leaf);
  if (page === 0) return false;
  for (let slot = page; slot < page + LEAF_BYTES; slot += SLOT_BYTES) {
    if (inline.always(valueAt(leaf, slot)) !== 0) return true;
  }
  return false;
}

/** Freezes empty slots too: a key can still be claimed there, but it can never get a value. */
function freeze(page: u32): void {
  for (let value = page + SLOT_VALUE; value < page + LEAF_BYTES; value += SLOT_BYTES) {
    // Publishes that this value is final. It cannot lose: a writer's swap comes before it and is copied, or fails.
    while (true) {
      let seen = atomic.load<u64>(value);
      if (!(seen & FROZEN)) seen = atomic.or<u64>(value, FROZEN);
      if (!isPending(seen)) break;
      finishSwap(value, seen);
    }
  }
}

/** Copies a frozen leaf on `level` to `low`, or, if there is a `high`, to the two by the next bit of the hash. */
function copy(leaf: u64, level: u32, low: u32, high: u32): void {
  const page = pageOf(leaf);
  const sides = <u32>(high !== 0);
  let copied: u32 = 0;
  let copiedHigh: u32 = 0;
  wipe(low);
  if (high !== 0) wipe(high);
  for (let slot = page; slot < page + LEAF_BYTES; slot += SLOT_BYTES) {
    const value = inline.always(valueAt(leaf, slot));
    if (value === 0) continue;
    const key = atomic.load<u64>(slot);
    const hash = hashOf(key);
    const side = indexIn(2 * level, hash) & sides;
    place(select<u32>(high, low, side), hash, key, value);
    copied++;
    copiedHigh += side;
  }
  atomic.store<u16>(claimsOf(low), <u16>(copied - copiedHigh));
  if (high !== 0) atomic.store<u16>(claimsOf(high), <u16>copiedHigh);
}

/**
 * Publishes the pages that `next` names, with every plain store made to them before; the boxes pass to them as
 * they are. Losing means that another thread replaced the leaf or deleted from it, and nobody has seen ours.
 */
function replace(node: u32, leaf: u64, next: u64): bool {
  emptyDoomed(leaf);
  if (atomic.cmpxchg<u64>(node, leaf, next) !== leaf) return false;
  pin(0);
  if (pageOf(leaf) !== 0) retire(pageOf(leaf));
  return true;
}

/** The pages come before the freeze, so that a full map freezes nothing that it cannot replace. */
function rebuild(node: u32, leaf: u64, level: u32, low: u32, high: u32): u32 {
  freeze(pageOf(leaf));
  copy(leaf, level, low, high);
  const next = high === 0 ? successor(leaf, low | NODE_LEAF) : splitOf(node, leaf, level, low, high);
  if (replace(node, leaf, next)) {
    noteRebuild(level, high !== 0);
  } else {
    freePage(low);
    if (high !== 0) freePage(high);
  }
  return RETRY;
}

function trySplit(node: u32, leaf: u64, level: u32): bool {
  const low = hasChildren(node, level) ? allocatePage() : 0;
  if (low === 0) return false;
  const high = allocatePage();
  if (high === 0) freePage(low);
  else rebuild(node, leaf, level, low, high);
  return high !== 0;
}

export function populate(node: u32, leaf: u64): u32 {
  const page = allocatePage();
  if (page === 0) return NO_ROOM;
  wipe(page);
  if (!replace(node, leaf, successor(leaf, page | NODE_LEAF))) freePage(page);
  return RETRY;
}

/**
 * For a writer that met a `frozen` word, or whose new key finds the leaf at its limit or without an `empty` slot.
 * A key that a delete has `placed` may take the leaf past its limit.
 */
export function makeRoom(node: u32, leaf: u64, hash: u32, frozen: bool, empty: bool, placed: bool): u32 {
  if (locate(hash) !== node || atomic.load<u64>(node) !== leaf) return RETRY;
  const level = locatedLevel;
  if (pageOf(leaf) === 0) return populate(node, leaf);

  const limit = load<u32>(root() + ROOT_CLAIM_LIMIT);
  const values = countValues(leaf);
  // Without a split, a rebuild leaves at least a third of the limit free, which pays for it.
  const crowded = 3 * values > 2 * limit;
  if (crowded && trySplit(node, leaf, level)) return RETRY;
  if (crowded && !frozen) {
    if (values >= limit && (!placed || values === LEAF_SLOTS)) {
      close();
      return NO_ROOM;
    }
    const claims = <u32>atomic.load<u16>(claimsOf(pageOf(leaf)));
    if (empty && claims <= values + TOLERATED_TOMBSTONES) return SQUEEZE_IN;
  }
  const page = allocateReplacement();
  if (page !== 0) return rebuild(node, leaf, level, page, 0);
  return empty ? SQUEEZE_IN : NO_ROOM;
}

/** Gives up the page of a leaf that has no values. If one slips in, the next writer finishes the rebuild. */
export function vacate(node: u32, leaf: u64): void {
  if (pageOf(leaf) === 0 || hasValues(leaf)) return;
  freeze(pageOf(leaf));
  if (!hasValues(leaf)) replace(node, leaf, successor(leaf, NODE_VACANT));
}
