// Page descriptors. A page's whole state is one word outside the page, so each change is one swap, and a late
// swap can never land on a user's data. Every swap that takes something bumps the word's version.

import {
  BLOCK_ALIGNMENT,
  CARVED_SHIFT,
  CLASS_FREE,
  CLASS_MASK,
  CLASS_SHIFT,
  CLASS_WHOLE,
  DESCRIPTORS,
  FIELD_MASK,
  GROUP_SHIFT,
  HINT_BYTES_PER_CLASS,
  HINTS,
  LISTED_SHIFT,
  PAGE_BYTES,
  PAGE_SHIFT,
  PAGE_VERSION_SHIFT,
} from "../../src/layout";
import { mapPage } from "./access";
import { bytesOfClass } from "./classes";

export function descriptorOf(page: u32): u64 {
  return atomic.load<u64>(DESCRIPTORS + (page << 3));
}

function swapDescriptor(page: u32, expected: u64, next: u64): bool {
  return atomic.cmpxchg<u64>(DESCRIPTORS + (page << 3), expected, next) === expected;
}

export function classOf(descriptor: u64): u32 {
  return <u32>(descriptor >> CLASS_SHIFT) & CLASS_MASK;
}

function headOf(descriptor: u64): u32 {
  return <u32>descriptor & FIELD_MASK;
}

function listedOf(descriptor: u64): u32 {
  return (<u32>descriptor >> LISTED_SHIFT) & FIELD_MASK;
}

function carvedOf(descriptor: u64): u32 {
  return (<u32>descriptor >> CARVED_SHIFT) & FIELD_MASK;
}

function describe(version: u64, sizeClass: u32, carved: u32, listed: u32, head: u32): u64 {
  const fields = (carved << CARVED_SHIFT) | (listed << LISTED_SHIFT) | head;
  return (version << PAGE_VERSION_SHIFT) | ((<u64>sizeClass) << CLASS_SHIFT) | fields;
}

function versionOf(descriptor: u64): u64 {
  return descriptor >> PAGE_VERSION_SHIFT;
}

/** Whether the page is of this class and has something to give. */
export function hasRoom(descriptor: u64, sizeClass: u32): bool {
  if (classOf(descriptor) !== sizeClass) return false;
  if (sizeClass === CLASS_FREE || listedOf(descriptor) > 0) return true;
  return (carvedOf(descriptor) + 1) * bytesOfClass(sizeClass) <= <u32>PAGE_BYTES;
}

export function bytesTaken(descriptor: u64): u32 {
  const sizeClass = classOf(descriptor);
  if (sizeClass === CLASS_WHOLE) return PAGE_BYTES;
  return (carvedOf(descriptor) - listedOf(descriptor)) * bytesOfClass(sizeClass);
}

/** The bytes in a page's holes: blocks that have been used and freed. */
export function bytesListed(descriptor: u64): u32 {
  return listedOf(descriptor) * bytesOfClass(classOf(descriptor));
}

/** How many pages that nobody had ever used this thread has taken, since it last settled. */
export let newPagesOpened: u32 = 0;

export function settleNewPages(): u32 {
  const opened = newPagesOpened;
  newPagesOpened = 0;
  return opened;
}

/** The word that holds the hints of 64 groups, `group` among them. */
export function hintWord(sizeClass: u32, group: u32): u32 {
  return HINTS + sizeClass * HINT_BYTES_PER_CLASS + ((group >> 6) << 3);
}

export function setHint(sizeClass: u32, page: u32): void {
  const group = page >> GROUP_SHIFT;
  const bit = (<u64>1) << group;
  const word = hintWord(sizeClass, group);
  if ((atomic.load<u64>(word) & bit) === 0) atomic.or<u64>(word, bit);
}

/** Takes a free page for a table. Its contents are whatever was left there. */
export function takeWholePage(page: u32): bool {
  const seen = descriptorOf(page);
  if (classOf(seen) !== CLASS_FREE || !mapPage(page)) return false;
  if (seen === 0) newPagesOpened++;
  return swapDescriptor(page, seen, describe(versionOf(seen) + 1, CLASS_WHOLE, 0, 0, 0));
}

export function returnWholePage(page: u32): void {
  const freed = describe(versionOf(descriptorOf(page)), CLASS_FREE, 0, 0, 0);
  atomic.store<u64>(DESCRIPTORS + (page << 3), freed);
  setHint(CLASS_FREE, page);
}

/** How many blocks the last `takeBlocks` took. */
export let takenCount: u32 = 0;

/**
 * Takes up to `wanted` blocks from a page that is free or of this class. Returns the first, or 0; each holds the
 * address of the next, and the last holds `rest`.
 */
export function takeBlocks(page: u32, sizeClass: u32, wanted: u32, rest: u32): u32 {
  const bytes = bytesOfClass(sizeClass);
  const base = page << PAGE_SHIFT;
  while (true) {
    const seen = descriptorOf(page);
    const opening = classOf(seen) === CLASS_FREE;
    if (!(opening || hasRoom(seen, sizeClass)) || !mapPage(page)) return 0;

    const listed = listedOf(seen);
    const carved = carvedOf(seen);
    const reused = min(wanted, listed);
    const fresh = reused > 0 ? 0 : min(wanted, PAGE_BYTES / bytes - carved);
    // Another thread may be taking and overwriting these blocks. The mask keeps the walk in the page, and
    // that thread's swap changed the version, so ours fails.
    let head = headOf(seen);
    for (let n: u32 = 0; n < reused; n++) head = atomic.load<u32>(base + head * BLOCK_ALIGNMENT) & FIELD_MASK;
    const next = describe(versionOf(seen) + 1, sizeClass, carved + fresh, listed - reused, head);
    if (!swapDescriptor(page, seen, next)) continue;
    if (opening) setHint(sizeClass, page);
    if (seen === 0) newPagesOpened++;

    let chain = rest;
    head = headOf(seen);
    for (let n: u32 = 0; n < reused; n++) {
      const block = base + head * BLOCK_ALIGNMENT;
      head = atomic.load<u32>(block);
      store<u32>(block, chain);
      chain = block;
    }
    for (let n = fresh; n > 0; n--) {
      const block = base + (carved + n - 1) * bytes;
      store<u32>(block, chain);
      chain = block;
    }
    takenCount = reused + fresh;
    return chain;
  }
}

/** Gives a block back to its page. The same swap frees the page, for any class, if this was its last block. */
export function returnBlock(block: u32): void {
  const page = block >> PAGE_SHIFT;
  const index = (block & (PAGE_BYTES - 1)) / BLOCK_ALIGNMENT;
  while (true) {
    const seen = descriptorOf(page);
    const listed = listedOf(seen) + 1;
    const emptied = listed === carvedOf(seen);
    const sizeClass = emptied ? CLASS_FREE : classOf(seen);
    store<u32>(block, headOf(seen));
    const next = emptied
      ? describe(versionOf(seen), CLASS_FREE, 0, 0, 0)
      : describe(versionOf(seen), sizeClass, carvedOf(seen), listed, index);
    if (swapDescriptor(page, seen, next)) {
      setHint(sizeClass, page);
      return;
    }
  }
}
