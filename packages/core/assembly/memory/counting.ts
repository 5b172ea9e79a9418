// A swap that adds or removes a value, and is counted exactly once wherever its thread stops. sums.ts adds the counts up.
//
// The writer describes the swap in its lane, and swaps in a pending word that names the lane. The write has then taken
// effect. What is left is to move the lane's tally on, and to put the real word in the pending one's place. Any thread
// that meets a pending word can do both, and no thread replaces one with anything else.

import {
  LANE_AMOUNTS,
  LANE_SWAP_ADDRESS,
  LANE_SWAP_TALLY,
  LANE_SWAP_WORD,
  LANE_TALLY,
  WORD_PENDING,
} from "../../src/layout";
import { isMapped, reach } from "./access";
import { lane } from "./self";

const TAG_BITS: u32 = 15;

let hasAmounts = false;
let firstAmount: i64 = 0;
let secondAmount: i64 = 0;

/** Has the next swaps add to two more totals. A kernel that calls this at all must do so before every write. */
export function setAmounts(first: i64, second: i64): void {
  hasAmounts = true;
  firstAmount = first;
  secondAmount = second;
}

export function changesAmounts(): bool {
  return (firstAmount | secondAmount) !== 0;
}

/** Where a lane has the amounts that go with a tally. */
export function amountsOf(writer: u32, tally: u64): u32 {
  return writer + LANE_AMOUNTS + ((<u32>(tally >> 32) & 1) << 4);
}

/** The values added through this thread's lane, less those removed. */
export function ownCount(): i32 {
  return <i32>load<u64>(lane + LANE_TALLY);
}

/** No lane lies at the lowest addresses, where the long map's frozen booleans would put one. */
export function isPending(word: u64): bool {
  return (<u32>word & TAG_BITS) === WORD_PENDING && <u32>word > 2 * TAG_BITS;
}

function laneIn(pending: u64): u32 {
  return <u32>pending & ~TAG_BITS;
}

/** Finishes the swap that left `pending` at `address`, unless another thread has. The address must not be freed meanwhile. */
export function finishSwap(address: u32, pending: u64): void {
  const writer = laneIn(pending);
  reach(writer);
  const before = atomic.load<u64>(writer + LANE_TALLY);
  const after = atomic.load<u64>(writer + LANE_SWAP_TALLY);
  const word = atomic.load<u64>(writer + LANE_SWAP_WORD);
  // The lane describes no other swap for as long as this one is pending.
  if (atomic.load<u64>(address) !== pending) return;
  atomic.cmpxchg<u64>(writer + LANE_TALLY, before, after);
  atomic.cmpxchg<u64>(address, pending, word);
}

/** Loads a word that may be pending, and changes nothing. If its memory may have been freed, validate the result. */
export function loadSwapped(address: u32): u64 {
  while (true) {
    const seen = atomic.load<u64>(address);
    if (!isPending(seen) || !isMapped(laneIn(seen))) return seen;
    const word = atomic.load<u64>(laneIn(seen) + LANE_SWAP_WORD);
    if (atomic.load<u64>(address) === seen) return word;
  }
}

/** The pending word of a lane's swap at `address`, or 0 if that has not landed or is finished. */
export function pendingOf(writer: u32, address: u32): u64 {
  reach(address);
  const word = atomic.load<u64>(address);
  return <u32>word === (writer | WORD_PENDING) ? word : 0;
}

/** Ends a swap that was interrupted, or whose process died, in a lane that this thread holds. */
export function endSwapOf(writer: u32): void {
  const address = load<u32>(writer + LANE_SWAP_ADDRESS);
  if (address === 0) return;
  const pending = pendingOf(writer, address);
  if (pending !== 0) finishSwap(address, pending);
  store<u32>(writer + LANE_SWAP_ADDRESS, 0);
}

/** Swaps the word at `address`, and counts `gained` values and the amounts if it wins. */
export function countedSwap(address: u32, expected: u64, word: u64, gained: i32): bool {
  const own = lane;
  if (load<u32>(own + LANE_SWAP_ADDRESS) !== 0) endSwapOf(own);
  const before = load<u64>(own + LANE_TALLY);
  const serial = (before >> 32) + 1;
  const after = (serial << 32) | <u32>(<i32>before + gained);
  // Plain stores: whoever sees the pending word sees these too.
  if (hasAmounts) {
    store<i64>(amountsOf(own, after), load<i64>(amountsOf(own, before)) + firstAmount);
    store<i64>(amountsOf(own, after), load<i64>(amountsOf(own, before), 8) + secondAmount, 8);
  }
  store<u64>(own + LANE_SWAP_WORD, word);
  store<u64>(own + LANE_SWAP_TALLY, after);
  store<u32>(own + LANE_SWAP_ADDRESS, address);
  const pending = (serial << 33) | own | WORD_PENDING;
  const won = atomic.cmpxchg<u64>(address, expected, pending) === expected;
  if (won) {
    // A helper can only store the same. The swap that follows publishes it.
    store<u64>(own + LANE_TALLY, after);
    atomic.cmpxchg<u64>(address, pending, word);
  }
  store<u32>(own + LANE_SWAP_ADDRESS, 0);
  return won;
}
