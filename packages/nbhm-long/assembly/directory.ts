// From a hash to its leaf. Each change to a node's word bumps its version, so a word that reads the same twice
// proves that its page stood for the leaf in between. A node has a word of a kind other than NODE_GONE only while
// its parent is split, so a thread may start at any node and trust what it finds there.

import {
  allocate,
  PAGE_BYTES,
  pageLimit,
  reach,
  release,
  root,
  tableArea,
} from "../../core/assembly/memory/internal";
import {
  DIRECTORY_BYTES_PER_PAGE,
  LINK_BYTES_PER_PAGE,
  NODE_BYTES,
  NODE_GONE,
  NODE_KIND_MASK,
  NODE_LEAF,
  NODE_SPLIT,
  NODE_VACANT,
  PAIR_BYTES,
  PAIR_LINKS,
  ROOT_FIRST_LEVEL,
  ROOT_LEVEL,
  ROOT_REBUILDS,
  ROOT_SPLITS,
} from "../src/layout";

/** The widest level that a u32 can name. Its leaves have two to four hashes each. */
const LAST_LEVEL: u32 = 1 << 31;
/** A split word keeps this much of its version, in the bits that its two pages leave free. */
const SPLIT_VERSION_MASK: u32 = (1 << 26) - 1;

let directory: u32 = 0;
let links: u32 = 0;
export let directoryEnd: u32 = 0;

export function locateDirectory(): void {
  directory = tableArea();
  links = directory + pageLimit * DIRECTORY_BYTES_PER_PAGE;
  directoryEnd = links + pageLimit * LINK_BYTES_PER_PAGE;
}

/** Whether the directory has room for a whole level. The nodes of deeper ones are in pairs on the heap. */
export function hasLevel(level: u32): bool {
  return level <= (links - directory) / (2 * NODE_BYTES);
}

export function nodeAt(level: u32, index: u32): u32 {
  return directory + (level + index) * NODE_BYTES;
}

/** Which of a level's nodes a hash belongs to. */
export function indexIn(level: u32, hash: u32): u32 {
  return <u32>((<u64>hash * level) >> 32);
}

/** The first hash of a level's node; 2^32 for the one past its last. */
export function startOf(level: u32, index: u32): u64 {
  return (((<u64>index) << 32) + level - 1) / level;
}

/** Where a node whose children are past the directory keeps the address of their pair. */
function linkOf(node: u32, level: u32): u32 {
  return hasLevel(level) ? links + ((node - nodeAt(level, 0)) >> 1) : node + PAIR_LINKS;
}

/** The child, for this hash, of a node on `level` that `hasChildren`. */
export function childOf(node: u32, level: u32, hash: u32): u32 {
  const index = indexIn(2 * level, hash);
  if (hasLevel(2 * level)) return nodeAt(2 * level, index);
  const pair = atomic.load<u32>(linkOf(node, level));
  reach(pair);
  return pair + (index & 1) * NODE_BYTES;
}

/** Whether a node has places for its children's words. It is given them, for ever, if there is memory. */
export function hasChildren(node: u32, level: u32): bool {
  if (level > LAST_LEVEL / 2) return false;
  if (hasLevel(2 * level) || atomic.load<u32>(linkOf(node, level)) !== 0) return true;
  const pair = allocate(PAIR_BYTES);
  if (pair === 0) return false;
  for (let at: u32 = 0; at < <u32>PAIR_BYTES; at += 8) store<u64>(pair + at, 0);
  // Publishes the zeroes. The loser's block was never seen by anyone.
  if (atomic.cmpxchg<u32>(linkOf(node, level), 0, pair) !== 0) release(pair);
  return true;
}

/** The node of a hash on a level that some leaf of that hash has reached. */
export function nodeOn(level: u32, hash: u32): u32 {
  let above = level;
  while (!hasLevel(above)) above >>= 1;
  let node = nodeAt(above, indexIn(above, hash));
  for (; above < level; above <<= 1) node = childOf(node, above, hash);
  return node;
}

export function kindOf(word: u64): u32 {
  return <u32>word & NODE_KIND_MASK;
}

/** A leaf's page, or 0. */
export function pageOf(word: u64): u32 {
  return <u32>word & ~(PAGE_BYTES - 1);
}

/** The word that follows `word`, which is not a split one, with these low bits. */
export function successor(word: u64, low: u32): u64 {
  return (((word >> 32) + 1) << 32) | low;
}

export function splitVersion(word: u64): u32 {
  return ((<u32>(word >> 32) & (PAGE_BYTES - 1)) << 12) | ((<u32>word & (PAGE_BYTES - 1)) >> 2);
}

function splitWord(version: u32, low: u32, high: u32): u64 {
  const kept = version & SPLIT_VERSION_MASK;
  return ((<u64>(high | (kept >> 12))) << 32) | low | ((kept << 2) & (PAGE_BYTES - 1)) | NODE_SPLIT;
}

/** The low half of the word of a child that has been sealed, to be merged into this split parent (merge.ts). */
export function sealFor(parent: u64): u32 {
  return ((splitVersion(parent) + 1) << 2) | NODE_GONE;
}

/** The word that splits a leaf, which `hasChildren`, into two pages. */
export function splitOf(node: u32, leaf: u64, level: u32, low: u32, high: u32): u64 {
  const version = <u32>(leaf >> 32) + 1;
  const next = splitWord(version, low, high);
  // The children may bear the seal of an earlier merge, and the version may have come round to it.
  const sealed = <u32>atomic.load<u64>(childOf(node, level, 0)) === sealFor(next);
  return sealed ? splitWord(version + 1, low, high) : next;
}

/** The node where a hash's leaf most likely is. Any level is a safe guess, so the load can be plain. */
export function likelyNode(hash: u32): u32 {
  const level = load<u32>(root() + ROOT_LEVEL);
  return nodeAt(level, indexIn(level, hash));
}

export function reachPage(page: u32): void {
  reach(page + PAGE_BYTES);
}

/** Brings to life a child that was seen `gone` after its parent was seen `split`. Losing a swap is as good as winning. */
function revive(parent: u32, split: u64, child: u32, gone: u64, high: bool): void {
  if (<u32>gone === sealFor(split)) {
    // Calls the merge off. Both children were born before it began, so from now on one that is gone is vacant.
    atomic.cmpxchg<u64>(parent, split, splitWord(splitVersion(split) + 1, 0, 0));
  } else if (atomic.load<u64>(parent) === split) {
    // Publishes nothing new: the parent's word already names this page. That word stands until the child is born,
    // and a child's word never comes back, so a late thread cannot bring an old page with it.
    const page = pageOf(high ? split >> 32 : split);
    atomic.cmpxchg<u64>(child, gone, successor(gone, page === 0 ? NODE_VACANT : page | NODE_LEAF));
  }
}

/** What the last `locate` found. */
export let locatedWord: u64 = 0;
export let locatedLevel: u32 = 0;

/** Returns the node that is the hash's leaf, whose page this thread can then reach. */
export function locate(hash: u32): u32 {
  let level = atomic.load<u32>(root() + ROOT_LEVEL);
  let node = nodeAt(level, indexIn(level, hash));
  let word = atomic.load<u64>(node);
  while (kindOf(word) === NODE_GONE || kindOf(word) === NODE_SPLIT) {
    if (kindOf(word) === NODE_GONE) {
      // The first level is never gone, so the climb ends.
      level >>= 1;
      node = nodeOn(level, hash);
      word = atomic.load<u64>(node);
      continue;
    }
    const child = childOf(node, level, hash);
    const below = atomic.load<u64>(child);
    if (kindOf(below) === NODE_GONE) {
      revive(node, word, child, below, (indexIn(2 * level, hash) & 1) !== 0);
      word = atomic.load<u64>(node);
    } else {
      level <<= 1;
      node = child;
      word = below;
    }
  }
  reachPage(pageOf(word));
  locatedWord = word;
  locatedLevel = level;
  return node;
}

/** The first hash past the leaf that `locate(hash)` just found. */
export function endOfLocated(hash: u32): u64 {
  return startOf(locatedLevel, indexIn(locatedLevel, hash) + 1);
}

/** A kill can leave a split uncounted and its merge counted. */
export function leafCount(): u32 {
  return load<u32>(root() + ROOT_FIRST_LEVEL) + max(atomic.load<i32>(root() + ROOT_SPLITS), 0);
}

/** Counts a rebuild of a leaf on `level`, and moves the hint down once half of that level has split. */
export function noteRebuild(level: u32, split: bool): void {
  atomic.add<u32>(root() + ROOT_REBUILDS, 1);
  if (!split) return;
  atomic.add<i32>(root() + ROOT_SPLITS, 1);
  // Publishes only a hint: `locate` is right from any level. Losing means that it has moved already.
  if (hasLevel(2 * level) && 2 * leafCount() >= 3 * level)
    atomic.cmpxchg<u32>(root() + ROOT_LEVEL, level, 2 * level);
}

/** Counts a merge, and moves the hint back up once half of the level above it has merged. */
export function noteMerge(): void {
  atomic.sub<i32>(root() + ROOT_SPLITS, 1);
  const level = atomic.load<u32>(root() + ROOT_LEVEL);
  if (4 * leafCount() < 3 * level) atomic.cmpxchg<u32>(root() + ROOT_LEVEL, level, level >> 1);
}
