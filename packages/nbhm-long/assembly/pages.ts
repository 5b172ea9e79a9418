// Pages for leaves.
//
// A full map must still shed tombstones, which takes a page until the old one is freed. That page is a loan from
// the heap's reserve. Were the old page then given to values, each rebuild would drain the reserve further, so
// for each loan one freed page is kept back for the next rebuild. Every swap on a loan's word moves a page that
// nobody is using, or no page at all; the loser tries the next word.

import {
  allocatePage,
  mapPage,
  PAGE_SHIFT,
  pageCount,
  reserveStart,
  returnWholePage,
  root,
  takeWholePage,
} from "../../core/assembly/memory/internal";
import { CLAIMS_BYTES_PER_PAGE, LOAN_COUNT, ROOT_LOANS } from "../src/layout";
import { directoryEnd, reachPage } from "./directory";

/** A loan's word is one of these, or the page kept back. */
const NO_LOAN: u32 = 0;
const UNCOVERED: u32 = 1;
const LOANS_END: u32 = ROOT_LOANS + 4 * LOAN_COUNT;

/** The address of a page's count of claimed keys. A kill can leave it low, so it only decides when to rebuild. */
export function claimsOf(page: u32): u32 {
  return directoryEnd + (page >> PAGE_SHIFT) * CLAIMS_BYTES_PER_PAGE;
}

function changeLoan(from: u32, to: u32): bool {
  for (let loan: u32 = root() + ROOT_LOANS; loan < root() + LOANS_END; loan += 4) {
    if (atomic.load<u32>(loan) === from && atomic.cmpxchg<u32>(loan, from, to) === from) return true;
  }
  return false;
}

/** Takes a page that was kept back, or returns 0. */
function takeKept(leaving: u32): u32 {
  for (let loan: u32 = root() + ROOT_LOANS; loan < root() + LOANS_END; loan += 4) {
    const page = atomic.load<u32>(loan);
    if (page > UNCOVERED && atomic.cmpxchg<u32>(loan, page, leaving) === page) return page;
  }
  return 0;
}

/** A page that will take the place of another, not zeroed, or 0. */
export function allocateReplacement(): u32 {
  let page = allocatePage();
  if (page === 0) page = takeKept(UNCOVERED);
  for (let number = reserveStart; page === 0 && number < pageCount && mapPage(number); number++) {
    if (!takeWholePage(number)) continue;
    changeLoan(NO_LOAN, UNCOVERED);
    page = number << PAGE_SHIFT;
  }
  reachPage(page);
  return page;
}

/** Frees a page that no leaf names and no thread will write to. Readers may still be in it; they validate. */
export function freePage(page: u32): void {
  if (page >> PAGE_SHIFT < reserveStart) {
    if (!changeLoan(UNCOVERED, page)) returnWholePage(page >> PAGE_SHIFT);
    return;
  }
  returnWholePage(page >> PAGE_SHIFT);
  if (changeLoan(UNCOVERED, NO_LOAN)) return;
  const kept = takeKept(NO_LOAN);
  if (kept !== 0) returnWholePage(kept >> PAGE_SHIFT);
}
