// The common case of lookup.ts and update.ts: the leaf is where the hint says, the key is in its home line, and
// nothing is frozen. These take the same steps, once; when in doubt they change nothing and leave it to those.
//
// They have no loop, and no branch that depends on which slot the key is in. That keeps them short and
// predictable, so that the processor can start the next operations' cache misses while it waits for this one's.
// Every instruction counts: how many misses overlap is how many operations fit the processor's window.
// Conditions are tested one by one, because V8 turns `||` into a value and tests that again.

import { countedSwap, creditDelete, lastReadable, PAGE_SHIFT } from "../../core/assembly/memory/internal";
import { FROZEN, NODE_LEAF, SLOT_BYTES, SLOT_VALUE } from "../src/layout";
import { givePlace } from "./admission";
import { likelyNode } from "./directory";
import { hashOf } from "./hash";
import { pin } from "./pins";
import { homeOffset } from "./slots";
import { isNumber, sumWord } from "./values";

/** One test for two things: that this is a page's address, with no low bit set, and that this thread can reach it. */
function isReachablePage(address: u32): bool {
  return rotr<u32>(address, PAGE_SHIFT) < lastReadable >> PAGE_SHIFT;
}

/** The slot of the line that seems to have the key, or else its first. Only a hint, so the loads can be plain. */
function likelySlot(line: u32, key: u64): u32 {
  let slot = select<u32>(line + SLOT_BYTES, line, load<u64>(line, SLOT_BYTES) === key);
  slot = select<u32>(line + 2 * SLOT_BYTES, slot, load<u64>(line, 2 * SLOT_BYTES) === key);
  return select<u32>(line + 3 * SLOT_BYTES, slot, load<u64>(line, 3 * SLOT_BYTES) === key);
}

/** A key that was claimed before this call is in its line, or else it passed over the line's last slot. */
function isAbsent(line: u32, key: u64): bool {
  return (
    atomic.load<u64>(line, 3 * SLOT_BYTES) === 0 &&
    atomic.load<u64>(line, 2 * SLOT_BYTES) !== key &&
    atomic.load<u64>(line, SLOT_BYTES) !== key &&
    atomic.load<u64>(line) !== key
  );
}

/** The key's value word, or a word with FROZEN set, which means "call `find`". */
export function quickFind(key: u64): u64 {
  const hash = hashOf(key);
  const node = likelyNode(hash);
  const leaf = atomic.load<u64>(node);
  const page = <u32>leaf - NODE_LEAF;
  if (!isReachablePage(page)) return FROZEN;
  if (key === 0) return FROZEN;
  const line = page + homeOffset(hash);
  const slot = likelySlot(line, key);
  let stored: u64 = 0;
  if (atomic.load<u64>(slot) === key) stored = atomic.load<u64>(slot, SLOT_VALUE);
  else if (!isAbsent(line, key)) return FROZEN;
  if (atomic.load<u64>(node) !== leaf) return FROZEN;
  return stored;
}

/** What `quickWrite` does with the key's number. */
const REPLACE = 0;
const ADD = 1;
const DELETE = 2;

/**
 * Replaces the key's inline number with `operand`, a `numberWord`, or with their sum. Returns the new word, or 0 for
 * "call `update`".
 */
export function quickUpdate(key: u64, operand: u64, adding: bool): u64 {
  return inline.always(quickWrite(key, operand, adding ? ADD : REPLACE));
}

/** Deletes the key's inline number. False means "call `update`". */
export function quickDelete(key: u64): bool {
  if (inline.always(quickWrite(key, 0, DELETE)) === 0) return false;
  creditDelete();
  givePlace();
  return true;
}

/** Returns the new word, or the one deleted, or 0. */
function quickWrite(key: u64, operand: u64, action: i32): u64 {
  const hash = hashOf(key);
  const node = likelyNode(hash);
  const leaf = atomic.load<u64>(node);
  const page = <u32>leaf - NODE_LEAF;
  if (!isReachablePage(page)) return 0;
  if (key === 0) return 0;
  const slot = likelySlot(page + homeOffset(hash), key);
  if (atomic.load<u64>(slot) !== key) return 0;
  const stored = atomic.load<u64>(slot, SLOT_VALUE);
  if (!isNumber(stored)) return 0;
  let next: u64 = 0;
  if (action !== DELETE) {
    if (operand === 0) return 0;
    next = action === ADD ? sumWord(stored, operand) : operand;
    if (next === 0) return 0;
  }
  pin(page);
  // Validates the probe, the value and the pin.
  if (atomic.load<u64>(node) !== leaf) return 0;
  // Publishes the write. Losing means that another write or a freeze came first.
  if (action === DELETE) return inline.always(countedSwap(slot + SLOT_VALUE, stored, 0, -1)) ? stored : 0;
  return atomic.cmpxchg<u64>(slot, stored, next, SLOT_VALUE) === stored ? next : 0;
}
