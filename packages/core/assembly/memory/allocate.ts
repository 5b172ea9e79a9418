// Blocks of up to 4 KiB, through a small cache in the lane.
//
// The last pages are held back so that a full map stays usable:
// - the spare pages serve one insert for each delete, since the block a delete frees may be of the wrong size;
// - the reserve lends blocks for the length of one operation, and holds the lanes of threads that come late;
// - the overdraft is more of the reserve, past maxBytes. Nothing bounds the number of threads, and a killed one never
//   returns its lane, so the choice is between this and a map that cannot even be read.

import {
  CLASS_FREE,
  HEADER_CREDIT,
  HEADER_FIRST_PAGE,
  LANE_BORROWED,
  LANE_CACHE,
  LANE_CACHED_BYTES,
  LAST_BLOCK_CLASS,
  PAGE_SHIFT,
} from "../../src/layout";
import { mapPage } from "./access";
import { bytesOfClass, classFor } from "./classes";
import { newestLane, olderLane, tryBorrow } from "./lane-list";
import { bytesTaken, classOf, descriptorOf, returnBlock, takeBlocks, takenCount } from "./pages";
import { findIn, findPage, groupEnd, pageCount, reserveStart, spareStart } from "./search";
import { lane } from "./self";

/** What a killed thread's cache can cost. */
const MAX_CACHED_BYTES: u32 = 8192;
const MAX_CACHED_BLOCK: u32 = 1024;
const REFILL_BYTES: u32 = 512;
const MAX_CREDIT: u32 = 1024;
const LEAST_SPARE_BLOCK: u32 = 128;

function cacheOf(owner: u32, sizeClass: u32): u32 {
  return owner + LANE_CACHE + (sizeClass << 2);
}

/** Returns to their pages all blocks in the cache of a lane that this thread holds. */
export function flushCache(owner: u32): void {
  if (load<u32>(owner + LANE_CACHED_BYTES) === 0) return;
  for (let sizeClass: u32 = 1; sizeClass <= <u32>LAST_BLOCK_CLASS; sizeClass++) {
    const head = cacheOf(owner, sizeClass);
    for (let block = load<u32>(head); block !== 0; block = load<u32>(head)) {
      store<u32>(head, load<u32>(block));
      store<u32>(owner + LANE_CACHED_BYTES, load<u32>(owner + LANE_CACHED_BYTES) - bytesOfClass(sizeClass));
      returnBlock(block);
    }
  }
  // An interruption may have left the count wrong.
  store<u32>(owner + LANE_CACHED_BYTES, 0);
}

/** Frees the blocks cached in lanes that nobody holds. */
function drainIdleLanes(): void {
  for (let other = newestLane(); other !== 0; other = olderLane(other)) {
    if (atomic.load<u32>(other + LANE_CACHED_BYTES) === 0 || !tryBorrow(other)) continue;
    flushCache(other);
    atomic.store<u32>(other + LANE_BORROWED, 0);
  }
}

function addCachedBytes(bytes: i32): void {
  store<i32>(lane + LANE_CACHED_BYTES, load<i32>(lane + LANE_CACHED_BYTES) + bytes);
}

function makeCacheRoom(bytes: u32): void {
  if (load<u32>(lane + LANE_CACHED_BYTES) + bytes > MAX_CACHED_BYTES) flushCache(lane);
}

let gathered: u32 = 0;

/** Takes a chain of at most `wanted` ordinary blocks, from pages in use if it can. Their number is `gathered`. */
export function gather(sizeClass: u32, wanted: u32): u32 {
  let chain: u32 = 0;
  gathered = 0;
  while (chain === 0) {
    let page = findPage(sizeClass);
    if (page === 0) page = findPage(CLASS_FREE);
    if (page === 0 || !mapPage(page)) return 0;
    // Free blocks are often scattered, one to a page, so go on through the group while we are here.
    while (page !== 0) {
      const longer = takeBlocks(page, sizeClass, wanted - gathered, chain);
      if (longer !== 0) {
        chain = longer;
        gathered += takenCount;
      }
      page = gathered < wanted ? findIn(page + 1, groupEnd(page), sizeClass) : 0;
    }
  }
  return chain;
}

function refill(sizeClass: u32): u32 {
  const bytes = bytesOfClass(sizeClass);
  makeCacheRoom(REFILL_BYTES);
  let block = gather(sizeClass, max<u32>(REFILL_BYTES / bytes, 1));
  if (block === 0) {
    flushCache(lane);
    drainIdleLanes();
    block = gather(sizeClass, 1);
    if (block === 0) return 0;
  }
  store<u32>(cacheOf(lane, sizeClass), load<u32>(block));
  addCachedBytes((gathered - 1) * bytes);
  return block;
}

/** As `allocate`, from the lane's cache alone. */
export function takeCached(bytes: u32): u32 {
  const sizeClass = classFor(bytes);
  const head = cacheOf(lane, sizeClass);
  const block = load<u32>(head);
  if (block === 0) return 0;
  store<u32>(head, load<u32>(block));
  addCachedBytes(-(<i32>bytesOfClass(sizeClass)));
  return block;
}

/** A block of the class that fits `bytes` best, or 0. */
export function allocate(bytes: u32): u32 {
  const block = inline.always(takeCached(bytes));
  return block === 0 ? refill(classFor(bytes)) : block;
}

/** After `allocate` failed: an ordinary block of a larger class, or 0. */
export function allocateLarger(bytes: u32): u32 {
  for (let sizeClass = classFor(bytes) + 1; sizeClass <= <u32>LAST_BLOCK_CLASS; sizeClass++) {
    const block = gather(sizeClass, 1);
    if (block !== 0) return block;
  }
  // From now on deletes earn credit.
  atomic.cmpxchg<u32>(HEADER_CREDIT, 0, 1);
  return 0;
}

/** Takes from the lowest page that will give, so that the memory grows no further than it must. */
function allocateIn(from: u32, to: u32, bytes: u32): u32 {
  const sizeClass = classFor(bytes);
  for (let page = from; page < to; page++) {
    const block = takeBlocks(page, sizeClass, 1, 0);
    if (block !== 0) return block;
    if (!mapPage(page)) break;
  }
  return 0;
}

/**
 * After `allocate` failed: whether that was only because each size of block takes a page, which in a map of a few
 * pages can leave none for the next size.
 */
export function isMostlyEmpty(): bool {
  const first = load<u32>(HEADER_FIRST_PAGE);
  if (spareStart - first > 2 * LAST_BLOCK_CLASS) return false;
  let taken: u32 = 0;
  for (let page = first; page < spareStart; page++) taken += bytesTaken(descriptorOf(page));
  return taken << 1 < (spareStart - first) << PAGE_SHIFT;
}

export function isReserved(block: u32): bool {
  return block >> PAGE_SHIFT >= reserveStart;
}

/** After `allocate` failed: a block from the reserve, or 0. */
export function allocateReserved(bytes: u32): u32 {
  return allocateIn(reserveStart, pageCount, bytes);
}

/** The pages are few, so a larger block comes before a free page, and that is cut to serve several classes. */
function takeSpare(sizeClass: u32): u32 {
  for (let larger = sizeClass; larger <= <u32>LAST_BLOCK_CLASS; larger++) {
    const page = findIn(spareStart, reserveStart, larger);
    const block = page === 0 ? 0 : takeBlocks(page, larger, 1, 0);
    if (block !== 0) return block;
  }
  return allocateIn(
    spareStart,
    reserveStart,
    max<u32>(2 << (31 - clz(bytesOfClass(sizeClass) - 1)), LEAST_SPARE_BLOCK),
  );
}

/** After `allocate` failed: a spare block if a delete has paid for one, or 0. */
export function allocateSpare(bytes: u32): u32 {
  // The word is 0 until the map first fills, and then one more than the credit.
  let credit = atomic.load<u32>(HEADER_CREDIT);
  while (credit > 1) {
    const seen = atomic.cmpxchg<u32>(HEADER_CREDIT, credit, credit - 1);
    if (seen === credit) {
      const block = takeSpare(classFor(bytes));
      if (block === 0) creditDelete();
      return block;
    }
    credit = seen;
  }
  return 0;
}

export function creditDelete(): void {
  const credit = atomic.load<u32>(HEADER_CREDIT);
  if (credit !== 0 && credit <= MAX_CREDIT) atomic.add<u32>(HEADER_CREDIT, 1);
}

/**
 * The size of a block. Call it between unlinking a block and writing to it: its atomic load cannot pass the
 * unlinking swap and no later store can pass the load, so a reader that sees new bytes also sees the swap.
 */
export function blockBytes(block: u32): u32 {
  return bytesOfClass(classOf(descriptorOf(block >> PAGE_SHIFT)));
}

/** Frees a block at once. Readers may still be in it; they validate what they read. */
export function release(block: u32): void {
  // An atomic load before the first store, for the reason given on blockBytes.
  const sizeClass = classOf(descriptorOf(block >> PAGE_SHIFT));
  const bytes = bytesOfClass(sizeClass);
  if (bytes > MAX_CACHED_BLOCK || block >> PAGE_SHIFT >= spareStart) {
    returnBlock(block);
    return;
  }
  makeCacheRoom(bytes);
  const head = cacheOf(lane, sizeClass);
  store<u32>(block, load<u32>(head));
  store<u32>(head, block);
  addCachedBytes(bytes);
}
