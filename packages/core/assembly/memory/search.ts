// Finding pages with room. The lowest come first, which keeps the memory small and lets high pages drain.

import {
  CLASS_FREE,
  GROUP_SHIFT,
  HEADER_PAGE_COUNT,
  HEADER_PAGE_LIMIT,
  HEADER_SPARE_START,
  PAGE_SHIFT,
  SPARE_PAGES,
} from "../../src/layout";
import { mapPage } from "./access";
import { descriptorOf, hasRoom, hintWord, setHint, takeWholePage } from "./pages";

const GROUP_PAGES: u32 = 1 << GROUP_SHIFT;
const GROUPS_PER_WORD: u32 = 64;

/** Ordinary allocation ends here. See allocate.ts for the zones above it. */
export let spareStart: u32 = 0;
export let reserveStart: u32 = 0;
export let pageLimit: u32 = 0;
export let pageCount: u32 = 0;

export function locateZones(): void {
  pageCount = load<u32>(HEADER_PAGE_COUNT);
  pageLimit = load<u32>(HEADER_PAGE_LIMIT);
  spareStart = load<u32>(HEADER_SPARE_START);
  reserveStart = spareStart + SPARE_PAGES;
}

/** The first page in a range that has room in this class, or 0. Page 0 is the header, so it never has. */
export function findIn(from: u32, to: u32, sizeClass: u32): u32 {
  for (let page = from; page < to; page++) if (hasRoom(descriptorOf(page), sizeClass)) return page;
  return 0;
}

/** The end of the ordinary pages in the group of `page`. */
export function groupEnd(page: u32): u32 {
  return min((page | (GROUP_PAGES - 1)) + 1, spareStart);
}

/** The lowest ordinary page that has room in this class, or 0. */
export function findPage(sizeClass: u32): u32 {
  for (let first: u32 = 0; first << GROUP_SHIFT < spareStart; first += GROUPS_PER_WORD) {
    const word = hintWord(sizeClass, first);
    for (let hints = atomic.load<u64>(word); hints !== 0; hints &= hints - 1) {
      const bit = ctz(hints);
      const start = (first + <u32>bit) << GROUP_SHIFT;
      let page = findIn(start, groupEnd(start), sizeClass);
      if (page !== 0) return page;
      // Whoever makes room sets the hint afterwards. So either that follows this clearing, or the second look
      // sees the room.
      atomic.and<u64>(word, ~((<u64>1) << bit));
      page = findIn(start, groupEnd(start), sizeClass);
      if (page !== 0) {
        setHint(sizeClass, page);
        return page;
      }
    }
  }
  return 0;
}

/** The address of a whole page, not zeroed, or 0. */
export function allocatePage(): u32 {
  while (true) {
    const page = findPage(CLASS_FREE);
    if (page === 0 || !mapPage(page)) return 0;
    if (takeWholePage(page)) return page << PAGE_SHIFT;
  }
}
