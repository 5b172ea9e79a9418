// From a hash to its leaf. Each change to a leaf's word bumps its version or ends it as a leaf, so a word that
// reads the same twice proves that its page stood for the leaf in between.

import { reach } from "../../core/assembly/heap/memory";
import { pageCount } from "../../core/assembly/heap/search";
import { DESCRIPTORS, PAGE_BYTES } from "../../core/src/layout";
import {
  DIRECTORY_BYTES_PER_PAGE,
  NODE_BYTES,
  NODE_KIND_MASK,
  NODE_LEAF,
  NODE_SPLIT,
  ROOT_FIRST_LEVEL,
  ROOT_LEVEL,
  ROOT_REBUILDS,
  ROOT_SPLITS,
} from "../src/layout";

let directory: u32 = 0;
export let directoryEnd: u32 = 0;

export function locateDirectory(): void {
  directory = DESCRIPTORS + (pageCount << 3);
  directoryEnd = directory + pageCount * DIRECTORY_BYTES_PER_PAGE;
}

/** Whether the directory has room for a whole level. */
export function hasLevel(level: u32): bool {
  return level <= (directoryEnd - directory) / (2 * NODE_BYTES);
}

export function nodeAt(level: u32, index: u32): u32 {
  return directory + (level + index) * NODE_BYTES;
}

/** Which of a level's nodes a hash belongs to. */
export function indexIn(level: u32, hash: u32): u32 {
  return <u32>((<u64>hash * level) >> 32);
}

export function kindOf(word: u64): u32 {
  return <u32>word & NODE_KIND_MASK;
}

/** A leaf's page, or 0. */
export function pageOf(word: u64): u32 {
  return <u32>word & ~(PAGE_BYTES - 1);
}

/** The word that follows a leaf's `word`, with these low bits. */
export function successor(word: u64, low: u32): u64 {
  return (((word >> 32) + 1) << 32) | low;
}

/** The node where a hash's leaf most likely is. Any level is a safe guess, so the load can be plain. */
export function likelyNode(hash: u32): u32 {
  const level = load<u32>(ROOT_LEVEL);
  return nodeAt(level, indexIn(level, hash));
}

export function reachPage(page: u32): void {
  reach(page + PAGE_BYTES);
}

/** What the last `locate` found. */
export let locatedWord: u64 = 0;
export let locatedLevel: u32 = 0;

/** Returns the node that is the hash's leaf, whose page this thread can then reach. */
export function locate(hash: u32): u32 {
  let level = atomic.load<u32>(ROOT_LEVEL);
  let node = nodeAt(level, indexIn(level, hash));
  let word = atomic.load<u64>(node);
  // The first level is born with the map, so the climb ends.
  while (word === 0) {
    level >>= 1;
    node = nodeAt(level, indexIn(level, hash));
    word = atomic.load<u64>(node);
  }
  while (kindOf(word) === NODE_SPLIT) {
    level <<= 1;
    const index = indexIn(level, hash);
    const first = <u64>(pageOf(index & 1 ? word >> 32 : word) | NODE_LEAF);
    node = nodeAt(level, index);
    word = atomic.load<u64>(node);
    if (word === 0) {
      // Publishes nothing new: the parent's word already names this page. Losing means that another thread did
      // the same, and a word is never 0 again, so a late thread cannot bring an old page back.
      word = atomic.cmpxchg<u64>(node, 0, first);
      if (word === 0) word = first;
    }
  }
  reachPage(pageOf(word));
  locatedWord = word;
  locatedLevel = level;
  return node;
}

/** The first hash past the leaf that `locate(hash)` just found. */
export function endOfLocated(hash: u32): u64 {
  const level = <u64>locatedLevel;
  return (((<u64>indexIn(locatedLevel, hash) + 1) << 32) + level - 1) / level;
}

export function leafCount(): u32 {
  return load<u32>(ROOT_FIRST_LEVEL) + atomic.load<u32>(ROOT_SPLITS);
}

/** Counts a rebuild of a leaf on `level`, and moves the hint down once half of that level has split. */
export function noteRebuild(level: u32, split: bool): void {
  atomic.add<u32>(ROOT_REBUILDS, 1);
  if (!split) return;
  atomic.add<u32>(ROOT_SPLITS, 1);
  // Publishes only a hint: `locate` is right from any level. Losing means that it has moved already.
  if (2 * leafCount() >= 3 * level) atomic.cmpxchg<u32>(ROOT_LEVEL, level, 2 * level);
}
