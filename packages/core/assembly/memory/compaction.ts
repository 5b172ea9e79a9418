// As the sizes in use drift, a few survivors can pin many pages of the old sizes. So a thread that has had to
// open new memory while the old is full of holes moves some blocks down into them. Only the table knows who
// points at a block, so it does the moving; this file says when, how much, and where to.

import { CLASS_WHOLE, HEADER_COMPACTED, HEADER_FIRST_PAGE, PAGE_BYTES, PAGE_SHIFT } from "../../src/layout";
import { lastReadable } from "./access";
import { allocate, flushCache, release } from "./allocate";
import { bytesListed, classOf, descriptorOf, newPagesOpened, settleNewPages } from "./pages";
import { lane } from "./self";

/** Below 2 MiB there is too little to gain. */
const MIN_PAGES: u32 = 128;
const SAMPLED_PAGES: u32 = 64;
/** Compact when holes average this much of a page, not counting those of the table... */
const DUE_HOLE_BYTES: u32 = PAGE_BYTES / 8;
/** ...and move blocks out of pages with at least this much, which is less, so that compacting ends the need. */
const SPARSE_HOLE_BYTES: u32 = PAGE_BYTES / 16;
/** While holes remain, the whole table is swept each time the memory grows by 1/128. */
const SWEEP_SHIFT: u64 = 7;
/** No write sweeps more than 1/16 of a small table; a large one is bounded by the rule above. */
const MAX_SPAN: u64 = 1 << 28;

/** Whether to call `claimSweep`. */
export function mayNeedCompaction(): bool {
  return newPagesOpened !== 0;
}

/** The first hash of the span that `claimSweep` returned. The span may wrap. */
export let sweepStart: u32 = 0;

/** Returns how many hashes this thread should sweep, usually 0. */
export function claimSweep(): u32 {
  const opened = settleNewPages();
  const first = load<u32>(HEADER_FIRST_PAGE);
  const pages = (lastReadable >> PAGE_SHIFT) - first;
  if (pages < MIN_PAGES) return 0;
  let holes: u32 = 0;
  let sampled: u32 = 0;
  for (let n: u32 = 0; n < SAMPLED_PAGES; n++) {
    const descriptor = descriptorOf(first + (n * pages) / SAMPLED_PAGES);
    holes += bytesListed(descriptor);
    sampled += <u32>(classOf(descriptor) !== CLASS_WHOLE);
  }
  // A heap that is nearly all table has too little to gain from a sweep of it.
  if (holes < max(sampled, SAMPLED_PAGES / 4) * DUE_HOLE_BYTES) return 0;

  // Cached blocks may be anywhere. After this, `allocate` gives the lowest holes first.
  flushCache(lane);
  const span = <u32>min(((<u64>opened) << (32 + SWEEP_SHIFT)) / pages, MAX_SPAN);
  // Only spreads the work. A span whose thread dies waits for the next sweep.
  sweepStart = atomic.add<u32>(HEADER_COMPACTED, span);
  return span;
}

/**
 * A block of `bytes` in a lower page than `block`, if `block` is worth moving, or 0. Once the table points at the
 * new one, free the old with `returnBlock`: in a cache it would keep its page in use.
 */
export function lowerBlock(block: u32, bytes: u32): u32 {
  if (bytesListed(descriptorOf(block >> PAGE_SHIFT)) < SPARSE_HOLE_BYTES) return 0;
  const lower = allocate(bytes);
  if (lower >> PAGE_SHIFT < block >> PAGE_SHIFT) return lower;
  release(lower);
  return 0;
}
