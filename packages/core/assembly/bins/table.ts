// From a hash to its bin. The words of bins that have split are never reused, so a thread that was paused for
// any length of time can still follow them down to the live bin.

import { BINS_CURSOR, DEPTH_SHIFT, SEGMENT_SHIFT, WORD_BRANCH, WORD_MOVED } from "../../src/layout";
import { reach } from "../memory/access";
import { finishSwap, isPending } from "../memory/counting";
import { tableArea } from "../memory/places";

const FIRST_VERSION: u64 = 1;
const HASH_BITS: u32 = 32;

let directory: u32 = 0;

/** The word that `locate` found, and the depth of its bin: how many leading bits its hashes share. */
export let locatedWord: u64 = 0;
export let locatedDepth: u32 = 0;

export function openTable(): void {
  directory = tableArea();
}

/** Where the address of the segment that holds bin `id` is kept. */
export function segmentSlot(id: u32): u32 {
  return directory + ((id >> SEGMENT_SHIFT) << 2);
}

function unreachedAddressOf(id: u32): u32 {
  return atomic.load<u32>(segmentSlot(id)) + ((id & ((1 << SEGMENT_SHIFT) - 1)) << 3);
}

export function addressOf(id: u32): u32 {
  const address = unreachedAddressOf(id);
  reach(address);
  return address;
}

/** Also true of a pending word, which `loadWord` and `locate` never give. */
export function isMoved(word: u64): bool {
  return (<u32>word & WORD_MOVED) !== 0;
}

/** A bin's word, after finishing any swap that is pending there. */
export function loadWord(bin: u32): u64 {
  while (true) {
    const word = atomic.load<u64>(bin);
    if (!isPending(word)) return word;
    finishSwap(bin, word);
  }
}

export function blockOf(word: u64): u32 {
  return <u32>word;
}

/** The word that follows `word`. Its version is odd, so it is never 0 and never looks like a moved word's. */
export function nextWord(word: u64, block: u32): u64 {
  return ((((word >> 32) + 2) | FIRST_VERSION) << 32) | block;
}

export function movedWord(low: u32, high: u32): u64 {
  return ((<u64>high) << 32) | low | WORD_MOVED;
}

export function firstWord(block: u32): u64 {
  return (FIRST_VERSION << 32) | block;
}

export function branchWord(branch: u32, depth: u32): u64 {
  return ((<u64>branch) << 32) | (depth << DEPTH_SHIFT) | WORD_BRANCH | WORD_MOVED;
}

function isBranch(word: u64): bool {
  return (<u32>word & WORD_BRANCH) !== 0;
}

/** The depth of the two bins in the branch that a word names. */
function depthBelow(word: u64): u32 {
  return (<u32>word >> DEPTH_SHIFT) + 1;
}

/** The address of the word of bin `id`, which is one of those two. */
function childIn(word: u64, id: u32): u32 {
  const address = <u32>(word >> 32) + ((id & 1) << 3);
  reach(address);
  return address;
}

/** Where the word of bin `id` is: in the table, or in its parent's branch. */
export function wordOf(id: u32): u32 {
  const address = addressOf(id);
  const word = atomic.load<u64>(address);
  return isBranch(word) && depthBelow(word) === 31 - clz(id) ? childIn(word, id) : address;
}

function fillChild(address: u32, word: u64): void {
  // A written word is never 0 again, so a thread that comes late changes nothing.
  if (atomic.load<u64>(address) === 0) atomic.cmpxchg<u64>(address, 0, word);
}

/** Finishes the split of bin `id`. The moved word holds all that this takes, so any thread can do it. */
export function fillChildren(id: u32, moved: u64): void {
  const children = addressOf(id << 1);
  fillChild(children, isBranch(moved) ? moved : firstWord(<u32>moved & ~WORD_MOVED));
  fillChild(children + 8, isBranch(moved) ? moved : firstWord(<u32>(moved >> 32)));
}

function binAt(hash: u32, depth: u32): u32 {
  return <u32>((((<u64>1) << HASH_BITS) | hash) >> (HASH_BITS - depth));
}

/** The bin that the cursor says is a hash's. It has split only if a split is under way. */
function likelyId(hash: u32): u32 {
  const cursor = atomic.load<u32>(BINS_CURSOR);
  const child = binAt(hash, HASH_BITS - clz(cursor));
  return select<u32>(child, child >> 1, child >> 1 < cursor);
}

/** Its address, which this thread may be unable to reach. */
export function likelyBin(hash: u32): u32 {
  return unreachedAddressOf(likelyId(hash));
}

/** The address of the live bin for a hash. */
export function locate(hash: u32): u32 {
  const id = likelyId(hash);
  const address = addressOf(id);
  locatedWord = atomic.load<u64>(address);
  locatedDepth = 31 - clz(id);
  return isMoved(locatedWord) ? descend(hash, address) : address;
}

function descend(hash: u32, first: u32): u32 {
  let address = first;
  do {
    const word = locatedWord;
    if (isPending(word)) {
      finishSwap(address, word);
    } else if (isBranch(word)) {
      locatedDepth = depthBelow(word);
      address = childIn(word, binAt(hash, locatedDepth));
    } else {
      fillChildren(binAt(hash, locatedDepth), word);
      address = addressOf(binAt(hash, ++locatedDepth));
    }
    locatedWord = atomic.load<u64>(address);
  } while (isMoved(locatedWord));
  return address;
}

/** The first hash past the bin that `locate` found for `hash`; 2^32 after the last bin. */
export function endOfLocated(hash: u64): u64 {
  return (hash | (((<u64>1) << (HASH_BITS - locatedDepth)) - 1)) + 1;
}
