// The common case of lookup.ts and update.ts: the leaf is where the hint says, the key is in its home line, and
// nothing is frozen. These take the same steps, once; when in doubt they change nothing and leave it to those.
//
// They have no loop, and no branch that depends on which slot the key is in. That keeps them short and
// predictable, so that the processor can start the next operation's cache miss while it waits for this one's.
// Conditions are tested one by one, because V8 turns `||` into a value and tests that again.

import { lastReadable } from "../../core/assembly/heap/memory";
import { PAGE_BYTES } from "../../core/src/layout";
import { FROZEN, LINE_BYTES, NODE_LEAF, SLOT_BYTES, SLOT_VALUE, WORD_NUMBER } from "../src/layout";
import { kindOf, likelyNode, pageOf } from "./directory";
import { hashOf } from "./hash";
import { pin } from "./pins";
import { homeOffset } from "./slots";
import { numberOf, numberWord } from "./values";

function isBeyondReach(leaf: u64): bool {
  return pageOf(leaf) + PAGE_BYTES > lastReadable;
}

/** The slot of the line that has the key, or else its first. */
function bestSlot(line: u32, key: u64): u32 {
  let slot = select<u32>(line + SLOT_BYTES, line, atomic.load<u64>(line + SLOT_BYTES) === key);
  slot = select<u32>(line + 2 * SLOT_BYTES, slot, atomic.load<u64>(line + 2 * SLOT_BYTES) === key);
  return select<u32>(line + 3 * SLOT_BYTES, slot, atomic.load<u64>(line + 3 * SLOT_BYTES) === key);
}

export function isPlainNumber(word: u64): bool {
  return (<u32>word & (WORD_NUMBER | FROZEN)) === WORD_NUMBER;
}

/** The key's value word, or a word with FROZEN set, which means "call `find`". */
export function quickFind(key: u64): u64 {
  const hash = hashOf(key);
  const node = likelyNode(hash);
  const leaf = atomic.load<u64>(node);
  if (key === 0) return FROZEN;
  if (kindOf(leaf) !== NODE_LEAF) return FROZEN;
  if (isBeyondReach(leaf)) return FROZEN;
  const line = pageOf(leaf) + homeOffset(hash);
  const slot = bestSlot(line, key);
  let stored: u64 = 0;
  if (atomic.load<u64>(slot) === key) stored = atomic.load<u64>(slot + SLOT_VALUE);
  // A key that was claimed before this call is in its line, or else it passed over the line's last slot.
  else if (atomic.load<u64>(line + LINE_BYTES - SLOT_BYTES) !== 0) return FROZEN;
  if (atomic.load<u64>(node) !== leaf) return FROZEN;
  return stored;
}

/** Replaces the key's inline number with `value`, or with their sum. Returns the new word, or 0 for "call `update`". */
export function quickUpdate(key: u64, value: f64, adding: bool): u64 {
  const hash = hashOf(key);
  const node = likelyNode(hash);
  const leaf = atomic.load<u64>(node);
  if (key === 0) return 0;
  if (kindOf(leaf) !== NODE_LEAF) return 0;
  if (isBeyondReach(leaf)) return 0;
  const slot = bestSlot(pageOf(leaf) + homeOffset(hash), key);
  if (atomic.load<u64>(slot) !== key) return 0;
  const stored = atomic.load<u64>(slot + SLOT_VALUE);
  const next = numberWord(adding ? numberOf(stored) + value : value);
  if (next === 0) return 0;
  if (!isPlainNumber(stored)) return 0;
  pin(pageOf(leaf));
  // Validates the probe, the value and the pin.
  if (atomic.load<u64>(node) !== leaf) return 0;
  // Publishes the number. Losing means that another write or a freeze came first.
  return atomic.cmpxchg<u64>(slot + SLOT_VALUE, stored, next) === stored ? next : 0;
}
