// Hazard pointers. A swap that landed in a page after its reuse would corrupt it, so a writer pins the page
// first. A pin stays set between operations, and holds back that one page however long its thread is stopped.
//
// The writer sets its pin and then loads the leaf's word; the rebuilder swaps the word and then loads the pins.
// All four accesses are sequentially consistent, so at least one of the two sees the other.

import { areaOf, endSwapOf, lane, newestLane, olderLane } from "../../core/assembly/memory/internal";
import { LANE_PIN, PIN_OWES } from "../src/layout";
import { locate, locatedWord, pageOf } from "./directory";
import { freePage } from "./pages";

/** The page in the lane's pin. */
let pinned: u32 = 0;

/** Frees a page that has been replaced, or leaves that duty to a lane that pins it. One thread has it at a time. */
export function retire(page: u32): void {
  for (let other = newestLane(); other !== 0; other = olderLane(other)) {
    if (atomic.load<u32>(areaOf(other) + LANE_PIN) !== page) continue;
    // Publishes the duty. Losing means that the pin has moved, and if it comes back its check of the leaf fails.
    if (atomic.cmpxchg<u32>(areaOf(other) + LANE_PIN, page, page | PIN_OWES) === page) return;
  }
  freePage(page);
}

/** Pins a page, or none if 0. The pin counts only if the leaf's word is then seen to name the page still. */
export function pin(page: u32): void {
  if (page === pinned) return;
  // While the page that an interrupted swap names is still pinned.
  inline.always(endSwapOf(lane));
  // An exchange, so that a duty handed over at the last moment is not lost. It also orders this thread's
  // accesses to the old page before whoever frees it.
  const before = atomic.xchg<u32>(areaOf(lane) + LANE_PIN, page);
  pinned = page;
  settle(before);
}

/** Does the duty, if any, that came with a pin which this thread has taken off. */
function settle(before: u32): void {
  if (before & PIN_OWES) retire(before ^ PIN_OWES);
}

/** Takes off the pin that a dead process left in a lane, which this thread has borrowed in its place. */
export function tidyLane(other: u32): void {
  endSwapOf(other);
  settle(atomic.xchg<u32>(areaOf(other) + LANE_PIN, 0));
}

/** As `locate`, and the leaf's page is pinned. */
export function locatePinned(hash: u32): u32 {
  while (true) {
    const node = locate(hash);
    pin(pageOf(locatedWord));
    if (atomic.load<u64>(node) === locatedWord) return node;
  }
}
