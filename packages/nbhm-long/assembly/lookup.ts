// Reads: load the leaf's word, probe its page, load the word again. A page is freed only after the word has
// changed, and every load is atomic, so none can be delayed past the check.

import {
  areaOf,
  finishSwap,
  holding,
  isPending,
  lane,
  resultCell,
  root,
} from "../../core/assembly/memory/internal";
import { FROZEN, LANE_SHAPE, NODE_LEAF, NOT_SMALL, SLOT_VALUE, ZERO_SLOT } from "../src/layout";
import { kindOf, likelyNode, locate, locatedWord, pageOf, reachPage } from "./directory";
import { hashOf } from "./hash";
import { locatePinned } from "./pins";
import { quickFind } from "./quick";
import { MISSING, probe, valueAt, valueIn } from "./slots";
import { isBox, isSmall, smallOf, unpack, unpackInline } from "./values";

/** The key's value word, without its frozen bit. Linearizes at the last load from the page. */
export function find(key: u64): u64 {
  if (key === 0) return atomic.load<u64>(root() + ZERO_SLOT + SLOT_VALUE);
  const hash = hashOf(key);
  while (true) {
    let node = likelyNode(hash);
    let leaf = atomic.load<u64>(node);
    if (kindOf(leaf) !== NODE_LEAF) {
      node = locate(hash);
      leaf = locatedWord;
      if (kindOf(leaf) !== NODE_LEAF) return 0;
    }
    reachPage(pageOf(leaf));
    const slot = probe(pageOf(leaf), hash, key);
    const value = slot & MISSING ? 0 : inline.always(valueAt(leaf, slot));
    if (atomic.load<u64>(node) === leaf) return value;
  }
}

/** The word that the last `read` or refused update saw. */
export let seenWord: u64 = 0;

/** Returned by `readWord` when the value has been replaced. */
export const STALE: u32 = u32.MAX_VALUE;

/**
 * Copies a word that `key` had to the result cell, and returns its shape or STALE. A box is freed only after its
 * word has left the map, and no later box has that word, so finding it still there proves the copy whole.
 */
export function readWord(key: u64, word: u64): u32 {
  seenWord = word;
  const shape = unpack(word);
  return isBox(word) && find(key) !== word ? STALE : shape;
}

/** Copies the key's value to the result cell and returns its shape, or 0 if there is none. */
export function read(key: u64): u32 {
  while (true) {
    const shape = readWord(key, find(key));
    if (shape !== STALE) return shape;
  }
}

/** The key's value if it is a small integer. Otherwise NOT_SMALL, with `read`'s result in the lane if one is held. */
export function get(key: u64): i32 {
  const word = inline.always(quickFind(key));
  return isSmall(word) ? smallOf(word) : finishGet(key, word);
}

function finishGet(key: u64, quick: u64): i32 {
  if (!holding) return NOT_SMALL;
  const word = quick & FROZEN ? find(key) : quick;
  if (isSmall(word)) return smallOf(word);
  let shape = isBox(word) ? readWord(key, word) : unpackInline(word, resultCell());
  if (shape === STALE) shape = read(key);
  store<u32>(areaOf(lane) + LANE_SHAPE, shape);
  return NOT_SMALL;
}

export function has(key: u64): bool {
  const word = inline.always(quickFind(key));
  return (word & FROZEN ? find(key) : word) !== 0;
}

/**
 * Whether the key still has the box last seen, which proves a copy of its blob made since then whole. A copy made with
 * `plainLoads`, as JavaScript's is, takes a swap to validate: see core's memory/access.ts.
 */
export function holdsSeen(key: u64, plainLoads: bool): bool {
  return plainLoads ? swapsSeen(key) : find(key) === seenWord;
}

/** Swaps the key's value word for itself. Like any swap, it must not land in a page that has been freed. */
function swapsSeen(key: u64): bool {
  if (key === 0) return atomic.cmpxchg<u64>(root() + ZERO_SLOT + SLOT_VALUE, seenWord, seenWord) === seenWord;
  const hash = hashOf(key);
  while (true) {
    const node = locatePinned(hash);
    const leaf = locatedWord;
    const slot = pageOf(leaf) === 0 ? MISSING : probe(pageOf(leaf), hash, key);
    if (slot & MISSING) return false;
    const stored = atomic.cmpxchg<u64>(slot + SLOT_VALUE, seenWord, seenWord);
    if (isPending(stored)) {
      finishSwap(slot + SLOT_VALUE, stored);
      continue;
    }
    if (valueIn(leaf, slot, stored) !== seenWord) return false;
    // A frozen value leaves the map only after a swap of its leaf's word.
    if (stored === seenWord || atomic.cmpxchg<u64>(node, leaf, leaf) === leaf) return true;
  }
}
