// The lane this thread holds. Each thread has its own instance of the kernel, so globals are private to it.

import {
  LANE_NUMBER,
  STRIPE_BYTES,
  STRIPE_COUNT,
  STRIPE_COUNTS,
  STRIPE_SERIAL,
  STRIPES,
} from "../../src/layout";

export let lane: u32 = 0;
let stripeNumber: u32 = 0;

export function enterLane(address: u32): void {
  lane = address;
  stripeNumber = load<u32>(address + LANE_NUMBER) % STRIPE_COUNT;
}

function stripe(number: u32): u32 {
  return STRIPES + number * STRIPE_BYTES;
}

/** A positive number that no thread has drawn before. */
export function nextSerial(): f64 {
  const drawn = atomic.add<u64>(stripe(stripeNumber) + STRIPE_SERIAL, 1) + 1;
  return <f64>(<i64>(drawn * STRIPE_COUNT + stripeNumber));
}

/** Records a change in the number of values and of occupied slots. Returns this stripe's count of slots. */
export function count(values: i32, slots: i32): i32 {
  const change = <i64>values + ((<i64>slots) << 32);
  return slotsOf(atomic.add<i64>(stripe(stripeNumber) + STRIPE_COUNTS, change) + change);
}

function slotsOf(counts: i64): i32 {
  return <i32>((counts - <i64>(<i32>counts)) >> 32);
}

function totalCounts(): i64 {
  let total: i64 = 0;
  for (let n: u32 = 0; n < <u32>STRIPE_COUNT; n++) total += atomic.load<i64>(stripe(n) + STRIPE_COUNTS);
  return total;
}

/** A removal can be counted before the insert it undoes, so the sum may dip below zero. */
export function size(): i32 {
  return max(<i32>totalCounts(), 0);
}

export function occupiedSlots(): i32 {
  return slotsOf(totalCounts());
}
