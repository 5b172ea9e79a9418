// What every kernel exports, whatever its table. src/memory/kernel.ts declares the same for TypeScript.

import {
  CLASS_FREE,
  CLASS_SHIFT,
  CLASS_WHOLE,
  DESCRIPTORS,
  GROUP_SHIFT,
  HEADER_FIRST_PAGE,
  LANE_CACHED_BYTES,
  LANE_NUMBER,
  PAGE_BYTES,
  WASM_PAGE_BYTES,
} from "../../src/layout";
import { refresh } from "./access";
import { newestLane, olderLane } from "./lane-list";
import { bytesTaken, descriptorOf, setHint } from "./pages";
import { locateZones, pageCount, spareStart } from "./search";
import { learnOwner } from "./self";

export { growthRefused } from "./access";
export { allocateBlob, releaseBlob } from "./blobs";
export { borrowLane, returnLane } from "./lanes";
export { size } from "./sums";

/** Called once by each thread, before anything else. */
export function openHeap(): void {
  refresh();
  locateZones();
  learnOwner();
}

/** Called once by the thread that made the memory, before it is shared. */
export function formatHeap(): void {
  const first = load<u32>(HEADER_FIRST_PAGE);
  for (let page: u32 = 0; page < first; page++) {
    store<u64>(DESCRIPTORS + (page << 3), (<u64>CLASS_WHOLE) << CLASS_SHIFT);
  }
  for (let page: u32 = 0; page < spareStart; page += 1 << GROUP_SHIFT) setHint(CLASS_FREE, page);
}

/** Bytes in tables, entries and lanes, without the fixed areas and the blocks waiting in caches. */
export function bytesUsed(): f64 {
  let total: i64 = 0;
  const end = min(refresh() * (WASM_PAGE_BYTES / PAGE_BYTES), pageCount);
  for (let page = load<u32>(HEADER_FIRST_PAGE); page < end; page++) total += bytesTaken(descriptorOf(page));
  for (let other = newestLane(); other !== 0; other = olderLane(other)) {
    total -= atomic.load<u32>(other + LANE_CACHED_BYTES);
  }
  return <f64>max<i64>(total, 0);
}

export function laneCount(): u32 {
  const newest = newestLane();
  return newest === 0 ? 0 : load<u32>(newest + LANE_NUMBER) + 1;
}
