// The number of values, and the two amounts: the sums of what counting.ts keeps in each lane. They are exact if no thread
// is writing, whatever has stopped and wherever, and they never look at the table.

import { LANE_SWAP_ADDRESS, LANE_SWAP_TALLY, LANE_TALLY } from "../../src/layout";
import { amountsOf, pendingOf } from "./counting";
import { newestLane, olderLane } from "./lane-list";

/** A lane's tally, with a swap that is pending. The tally is loaded last, as a helper may finish that swap meanwhile. */
function tallyOf(writer: u32): u64 {
  const address = atomic.load<u32>(writer + LANE_SWAP_ADDRESS);
  const isLanded = address !== 0 && pendingOf(writer, address) !== 0;
  return atomic.load<u64>(writer + (isLanded ? LANE_SWAP_TALLY : LANE_TALLY));
}

/** While threads write, a removal can be seen without the insert that it undoes, so the sum may dip below zero. */
export function size(): i32 {
  let sum = 0;
  for (let other = newestLane(); other !== 0; other = olderLane(other)) sum += <i32>tallyOf(other);
  return max(sum, 0);
}

/** What the last `sumAmounts` found. */
export let firstSum: i64 = 0;
export let secondSum: i64 = 0;

export function sumAmounts(): void {
  firstSum = 0;
  secondSum = 0;
  for (let other = newestLane(); other !== 0; other = olderLane(other)) {
    const amounts = amountsOf(other, tallyOf(other));
    firstSum += atomic.load<i64>(amounts);
    secondSum += atomic.load<i64>(amounts, 8);
  }
}
