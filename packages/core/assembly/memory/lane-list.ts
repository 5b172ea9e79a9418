// Lanes form a list that only grows. A thread borrows one by setting its flag, so a killed thread costs its
// lane and nothing else. The flag names the thread's process, whose death frees it: see src/threads/liveness.ts.

import { HEADER_LANES, LANE_BORROWED, LANE_NEXT, LANE_REACH } from "../../src/layout";
import { reach } from "./access";
import { owner } from "./self";

export function newestLane(): u32 {
  const newest = atomic.load<u32>(HEADER_LANES);
  reach(newest);
  return newest;
}

export function olderLane(newer: u32): u32 {
  const older = load<u32>(newer + LANE_NEXT);
  reach(older);
  return older;
}

export function tryBorrow(candidate: u32): bool {
  if (atomic.load<u32>(candidate + LANE_BORROWED) !== 0) return false;
  if (atomic.cmpxchg<u32>(candidate + LANE_BORROWED, 0, owner) !== 0) return false;
  // Its cache may hold blocks in memory that this thread has not heard of.
  reach(load<u32>(candidate + LANE_REACH));
  return true;
}
