// Splitting one bin by the next bit of the hash: in its turn as the table grows (resize.ts), or out of turn because
// it is crowded. Hashes are random, but a program that keeps keys by their place in the iteration keeps alike ones.
//
// A split takes effect by one swap. The halves are built first, so a split that runs out of memory or loses a race
// leaves nothing behind, and one whose thread dies after the swap is finished by the next thread to pass (table.ts).

import { BRANCH_BYTES, ENTRY_HASH, LANE_SCRATCH } from "../../src/layout";
import { copyOwned } from "../memory/access";
import { allocate, allocateLarger, isReserved, release } from "../memory/allocate";
import { lane } from "../memory/self";
import { copyBlock, entryBytes, sealBlock } from "./entry";
import {
  blockOf,
  branchWord,
  fillChildren,
  firstWord,
  isMoved,
  loadWord,
  locate,
  locatedDepth,
  locatedWord,
  movedWord,
  wordOf,
} from "./table";

/** At the highest load, chance gives one bin in 60,000 more than this. */
const MOST_ENTRIES: u32 = 12;

function entries(): u32 {
  return lane + LANE_SCRATCH;
}

/** Copies to `block` the entries whose hash has `side` under `bit`; with no block, only measures them. */
function gatherHalf(block: u32, bytes: u32, bit: u32, side: u32): u32 {
  let total: u32 = 0;
  for (let entry = entries(); entry < entries() + bytes; ) {
    const length = entryBytes(load<u32>(entry));
    if ((load<u32>(entry + ENTRY_HASH) & bit) === side) {
      if (block !== 0) copyOwned(block + total, entry, length);
      total += length;
    }
    entry += length;
  }
  if (block !== 0) sealBlock(block, total);
  return total;
}

/** A crowded bin may soon refuse a key, so for its split a block that is too large will do. */
function allocateFor(branching: bool, bytes: u32): u32 {
  const block = allocate(bytes);
  return block === 0 && branching ? allocateLarger(bytes) : block;
}

function releaseAny(block: u32): void {
  if (block !== 0) release(block);
}

/**
 * One try at splitting a bin whose `bytes` of entries are in the scratch space. Its children go in the table, or in
 * `branch` if that is not 0. False if there is no memory.
 */
function trySplit(bin: u32, word: u64, depth: u32, bytes: u32, branch: u32): bool {
  const block = blockOf(word);
  const bit = (<u32>1) << (31 - depth);
  const lowBytes = gatherHalf(0, bytes, bit, 0);
  // A block of the reserve is on loan to this bin's word, and must not pass to another.
  const inherited = (lowBytes === 0 || lowBytes === bytes) && !isReserved(block);
  const low = lowBytes === 0 ? 0 : inherited ? block : allocateFor(branch !== 0, lowBytes);
  const high = lowBytes === bytes ? 0 : inherited ? block : allocateFor(branch !== 0, bytes - lowBytes);
  const enough = (low !== 0 || lowBytes === 0) && (high !== 0 || lowBytes === bytes);
  if (enough) {
    if (!inherited) {
      gatherHalf(low, bytes, bit, 0);
      gatherHalf(high, bytes, bit, bit);
    }
    if (branch !== 0) {
      store<u64>(branch, firstWord(low));
      store<u64>(branch + 8, firstWord(high));
    }
    const next = branch === 0 ? movedWord(low, high) : branchWord(branch, depth);
    if (atomic.cmpxchg<u64>(bin, word, next) === word) {
      if (!inherited) release(block);
      return true;
    }
  }
  if (!inherited) {
    releaseAny(low);
    releaseAny(high);
  }
  releaseAny(branch);
  return enough;
}

/** Sees to it that bin `id` has split and its children are filled. False if there is no memory for that. */
export function split(id: u32): bool {
  const bin = wordOf(id);
  while (true) {
    const word = loadWord(bin);
    if (isMoved(word)) {
      fillChildren(id, word);
      return true;
    }
    const bytes = copyBlock(entries(), blockOf(word));
    if (atomic.load<u64>(bin) === word && !trySplit(bin, word, 31 - clz(id), bytes, 0)) return false;
  }
}

/** Whether there are more entries than `most`, and some would part from `hash` in a split. */
function isCrowded(bytes: u32, hash: u32, most: u32): bool {
  let count: u32 = 0;
  let differ = false;
  for (let entry = entries(); entry < entries() + bytes; entry += entryBytes(load<u32>(entry))) {
    count++;
    if (load<u32>(entry + ENTRY_HASH) !== hash) differ = true;
  }
  return differ && count > most;
}

/** One try at splitting a hash's bin out of turn. False if it has no more than `most` entries, or memory is short. */
export function branchOff(hash: u32, most: u32): bool {
  const bin = locate(hash);
  const word = locatedWord;
  const bytes = copyBlock(entries(), blockOf(word));
  if (atomic.load<u64>(bin) !== word) return true;
  if (!isCrowded(bytes, hash, most)) return false;
  const branch = allocateFor(true, BRANCH_BYTES);
  return branch !== 0 && trySplit(bin, word, locatedDepth, bytes, branch);
}

/** Splits the bin of a hash for as long as it is crowded and there is memory. */
export function splitIfCrowded(hash: u32): void {
  while (branchOff(hash, MOST_ENTRIES));
}
