// The extent of the shared memory, as far as this thread knows it.
//
// Engines tell a thread late that another has grown the memory, and may check its accesses against the old
// size. So every address that comes from another thread goes through `isMapped`. For the same reason the
// kernel never uses memory.copy or memory.fill, which V8 always checks that way.
//
// A file-backed memory (src/backing/file.ts) never grows. Its extent is a word of the header, and its last pages, those
// held back, can be used however short the extent is.

import {
  HEADER_EXTENT,
  HEADER_HELD_BACK,
  HEADER_LOCAL,
  HEADER_PAGE_LIMIT,
  MAX_BLOCK_BYTES,
  PAGE_BYTES,
  PAGE_SHIFT,
  SHAPE_BLOB,
  SHAPE_SIZE_SHIFT,
  WASM_PAGE_BYTES,
} from "../../src/layout";
import { extend } from "./env";

/** Growing interrupts every thread, so grow by 1/32 at a time, and by 256 KiB at least. */
const GROWTH_SHIFT = 5;
const MIN_GROWTH = 4;

/** A largest block can be read at any address up to this one. */
export let lastReadable: u32 = 0;

/** The end of a file-backed memory, or 0. */
function fileEnd(): u32 {
  return load<u32>(HEADER_LOCAL);
}

function isHeldBack(address: u32): bool {
  const end = fileEnd();
  return end !== 0 && address >= load<u32>(HEADER_HELD_BACK) && address <= end - MAX_BLOCK_BYTES;
}

/** Learns the memory's present size, and returns it in WebAssembly pages. */
export function refresh(): u32 {
  const pages = fileEnd() === 0 ? <u32>memory.grow(0) : atomic.load<u32>(HEADER_EXTENT);
  lastReadable = pages * WASM_PAGE_BYTES - MAX_BLOCK_BYTES;
  return pages;
}

/** Whether a largest block can be read at `address`, which may be garbage. */
export function isMapped(address: u32): bool {
  if (address <= lastReadable) return true;
  refresh();
  return address <= lastReadable || isHeldBack(address);
}

/** Makes sure this thread can reach an address that is known to be valid. */
export function reach(address: u32): void {
  if (address > lastReadable) refresh();
}

let refused = false;

/** Whether the system refused this thread's last try at growing the memory. */
export function growthRefused(): bool {
  return refused;
}

/** Grows the memory to hold `page` and the margin after it. False if the system has no more to give. */
export function mapPage(page: u32): bool {
  const end = (page + 1) << PAGE_SHIFT;
  return end <= lastReadable || growTo(end);
}

function growTo(end: u32): bool {
  if (isHeldBack(end - PAGE_BYTES)) return true;
  const needed = end / WASM_PAGE_BYTES + 1;
  // Only a page of the overdraft takes the memory past maxBytes, and no further than it must.
  const limit = max(((load<u32>(HEADER_PAGE_LIMIT) + 1) * PAGE_BYTES) / WASM_PAGE_BYTES, needed);
  let pages = refresh();
  while (pages < needed) {
    const wanted = max(needed, pages + max<u32>(pages >> GROWTH_SHIFT, MIN_GROWTH));
    if (fileEnd() === 0) memory.grow(min(wanted, limit) - pages);
    else extend(min(wanted, limit));
    const before = pages;
    pages = refresh();
    refused = pages === before;
    if (refused) return false;
  }
  return true;
}

// The memory model, for all kernels. Atomics are sequentially consistent, and each contended word is accessed
// atomically and at one width. Any other access to memory that several threads use is of one of these kinds.
//
// 1. Publishing. Plain stores fill a block, blob, box, page or lane, and then a swap names it. Whoever loads that
//    word, or one derived from it by a later swap, has those stores before it in the formal model's order.
// 2. Handing over. A free block's link, a page's contents and a lane's cache belong to one thread at a time. The
//    last owner ends with an atomic write (descriptor, loan, pin, borrowed flag), which the next one's swap reads.
// 3. Reading what may have been freed: a seqlock. The reader bounds all that it reads, and uses none of it until it
//    has found the naming word unchanged. It does so in one of two ways.
//    a. By a swap, which for JavaScript's copy of a blob changes nothing. The swap that unlinks the block then reads
//       from ours, so the copy comes before the new owner's stores in the formal model's order. Plain loads will do.
//    b. By a load, if all its own loads were atomic. The new owner's stores are plain, so the formal model lets a
//       reader see one and still miss the swap that unlinked the block. Atomic stores would close that gap, but
//       x86 locks the bus for each. That it cannot happen is argued from how engines compile atomics:
//       - x86 keeps stores in order, and loads in order.
//       - On ARMv8 the swap is a release and an atomic load is an acquire that cannot pass it. The thread that
//         unlinks makes such a load before it stores there (`blockBytes`), no later store passes that load, and a
//         store reaches all other cores at once. The reader's acquires keep its copy before its check.
//       - No compiler may move a store ahead of an atomic load.
//    Nothing rests on `atomic.fence`, which the optimiser deletes. test/proof/barriers.test.js checks the binaries.
// 4. Constants, written before the map is shared; sending the handle orders them.
// 5. Hints, which may be stale: a lane's LANE_CACHED_BYTES and tally as other threads add them up, and the long
//    map's guesses at a key's leaf and slot, which atomic loads then confirm. Loads that only warm the cache may have
//    any width.
//
// No thread stores to memory that may have been freed. It owns the place, or pins it, or the place is a word
// that is never reused: a descriptor, a bin's or a node's word.

/** Copies whole words between places that this thread owns. Ascending, so `to` may overlap below `from`. */
export function copyOwned(to: u32, from: u32, bytes: u32): void {
  for (let at: u32 = 0; at < bytes; at += 8) store<u64>(to + at, load<u64>(from + at));
}

/**
 * Copies whole words from memory that may be freed and rewritten meanwhile; the caller validates afterwards.
 * The loads are atomic so that none of them can be delayed past the validating load.
 */
export function copyRacy(to: u32, from: u32, bytes: u32): void {
  for (let at: u32 = 0; at < bytes; at += 8) store<u64>(to + at, atomic.load<u64>(from + at));
}

export function padded(bytes: u32): u32 {
  return (bytes + 7) & ~7;
}

export function isBlob(shape: u32): bool {
  return (shape & SHAPE_BLOB) !== 0;
}

export function cellBytes(shape: u32): u32 {
  return padded(shape >> SHAPE_SIZE_SHIFT);
}
