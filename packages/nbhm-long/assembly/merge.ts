// Giving pages back: two empty leaves with one parent become one. Without this, a table that had once grown large
// would need a page for each of its first keys after a clear, and leave no room for their values.
//
// Each child gives up its page (rebuild.ts) and is then sealed, with the version of its parent's word. One swap of
// that word makes the parent a leaf again. A thread that meets a seal changes the parent's version instead
// (directory.ts), so a merge that stops at any step holds nobody up.

import { root } from "../../core/assembly/memory/internal";
import { NODE_SPLIT, NODE_VACANT, ROOT_FIRST_LEVEL } from "../src/layout";
import { countPlaces, reopen } from "./admission";
import {
  childOf,
  endOfLocated,
  indexIn,
  kindOf,
  locate,
  locatedLevel,
  locatedWord,
  nodeOn,
  noteMerge,
  sealFor,
  splitVersion,
  startOf,
  successor,
} from "./directory";
import { locatePinned } from "./pins";
import { hasValues, populate, vacate } from "./rebuild";

/** Bounds the time that a full map takes to refuse a write. */
const LEAVES_PER_PRUNING = 1024;

function isEmptyOn(level: u32, hash: u32): bool {
  locatePinned(hash);
  return locatedLevel === level && !hasValues(locatedWord);
}

function vacateAt(hash: u32): void {
  const node = locatePinned(hash);
  vacate(node, locatedWord);
}

/** A leaf left without a page might find none when a key arrives, even though a delete had made room for that key. */
function populateAt(hash: u32): void {
  const node = locate(hash);
  if (kindOf(locatedWord) === NODE_VACANT) populate(node, locatedWord);
}

function seal(child: u32, word: u64, parent: u64): bool {
  return atomic.cmpxchg<u64>(child, word, successor(word, sealFor(parent))) === word;
}

/** Makes a vacant leaf of the node on `level` whose children, with these two hashes, are vacant. */
function collapse(level: u32, hash: u32, otherHash: u32): bool {
  const parent = nodeOn(level, hash);
  const one = childOf(parent, level, hash);
  const other = childOf(parent, level, otherHash);
  const split = atomic.load<u64>(parent);
  const oneWord = atomic.load<u64>(one);
  const otherWord = atomic.load<u64>(other);
  if (kindOf(split) !== NODE_SPLIT || kindOf(oneWord) !== NODE_VACANT || kindOf(otherWord) !== NODE_VACANT) {
    return false;
  }
  // A seal of an older version would make the child look unborn, and hand it the page it began with.
  if (atomic.load<u64>(parent) !== split) return false;
  if (!seal(one, oneWord, split) || !seal(other, otherWord, split)) return false;
  const merged = ((<u64>(splitVersion(split) + 1)) << 32) | NODE_VACANT;
  // Publishes the merge. Losing means that a thread has called it off.
  return atomic.cmpxchg<u64>(parent, split, merged) === split;
}

/** Merges the leaf of a hash with its sibling, and so on upwards, while both are empty. Returns whether it did. */
function mergeUp(hash: u32): bool {
  let merged = false;
  while (true) {
    locate(hash);
    const level = locatedLevel;
    if (level === load<u32>(root() + ROOT_FIRST_LEVEL)) break;
    const otherHash = <u32>startOf(level, indexIn(level, hash) ^ 1);
    if (!isEmptyOn(level, hash) || !isEmptyOn(level, otherHash)) break;
    vacateAt(hash);
    vacateAt(otherHash);
    if (!collapse(level >> 1, hash, otherHash)) {
      populateAt(otherHash);
      break;
    }
    noteMerge();
    merged = true;
  }
  populateAt(hash);
  return merged;
}

/** For clear(), once it has deleted the keys of this hash's leaf. */
export function shrink(hash: u32): void {
  mergeUp(hash);
  // A table of one leaf can spare even that: no key gets in before it has its page again.
  locate(hash);
  if (locatedLevel === 1) vacateAt(hash);
  reopen();
}

let pruned: u32 = 0;

/** For a write that has found no room: merges what it can among the next leaves. Returns whether that freed a page. */
export function prune(): bool {
  countPlaces();
  let freed = false;
  let covered: u64 = 0;
  for (let leaves = 0; leaves < LEAVES_PER_PRUNING && covered <= u32.MAX_VALUE; leaves++) {
    if (mergeUp(pruned)) freed = true;
    locate(pruned);
    covered += endOfLocated(pruned) - pruned;
    pruned = <u32>endOfLocated(pruned);
  }
  return freed;
}
