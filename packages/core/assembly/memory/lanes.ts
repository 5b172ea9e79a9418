// Borrowing, making and returning this thread's lane.

import {
  HEADER_LANES,
  LANE_BORROWED,
  LANE_BYTES,
  LANE_NEXT,
  LANE_NUMBER,
  LANE_REACH,
  LANE_SCRATCH,
} from "../../src/layout";
import { lastReadable } from "./access";
import { allocateReserved, gather } from "./allocate";
import { classFor } from "./classes";
import { newestLane, olderLane, tryBorrow } from "./lane-list";
import { enterLane, lane, owner } from "./self";

function createLane(): u32 {
  let created = gather(classFor(LANE_BYTES), 1);
  if (created === 0) created = allocateReserved(LANE_BYTES);
  if (created === 0) return 0;
  for (let at: u32 = 0; at < <u32>LANE_SCRATCH; at += 8) store<u64>(created + at, 0);
  store<u32>(created + LANE_BORROWED, owner);
  while (true) {
    const newest = newestLane();
    store<u32>(created + LANE_NEXT, newest);
    store<u32>(created + LANE_NUMBER, newest === 0 ? 0 : load<u32>(newest + LANE_NUMBER) + 1);
    // Publishes the lane's fields. Lanes never leave the list, so an unchanged head is the same lane.
    if (atomic.cmpxchg<u32>(HEADER_LANES, newest, created) === newest) return created;
  }
}

/** An interruption can keep JavaScript from learning that a lane was borrowed or returned, so it may ask twice. */
export let holding = false;

/** Borrows a lane, the one this thread had last if it is idle. Returns its address, or 0 if there is no room. */
export function borrowLane(): u32 {
  if (holding) return lane;
  let found = lane;
  if (found === 0 || !tryBorrow(found)) {
    found = newestLane();
    while (found !== 0 && !tryBorrow(found)) found = olderLane(found);
    if (found === 0) found = createLane();
    if (found === 0) return 0;
    enterLane(found);
  }
  holding = true;
  return found;
}

/** The lane keeps its cache for the next borrower. */
export function returnLane(): void {
  if (!holding) return;
  holding = false;
  store<u32>(lane + LANE_REACH, lastReadable);
  atomic.store<u32>(lane + LANE_BORROWED, 0);
}
