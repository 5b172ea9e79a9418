// The lane this thread holds. Each thread has its own instance of the kernel, so globals are private to it.

import {
  HEADER_LOCAL,
  LANE_NUMBER,
  LOCAL_OWNER,
  SOLE_OWNER,
  STRIPE_BYTES,
  STRIPE_COUNT,
  STRIPE_SERIAL,
  STRIPES,
  THREAD_NUMBERS,
} from "../../src/layout";
import { ownThread } from "./env";

export let lane: u32 = 0;
/** The number of this thread's process: see src/threads/liveness.ts. */
export let owner: u32 = 0;
let stripeNumber: u32 = 0;

export function learnOwner(): void {
  const local = load<u32>(HEADER_LOCAL);
  owner = local === 0 ? SOLE_OWNER : load<u32>(local + LOCAL_OWNER);
}

let knownHolder: u64 = 0;

/** Names this thread to those who wait for it. Only a thread that takes a mark or a lock has to find that out. */
export function holder(): u64 {
  if (knownHolder === 0) knownHolder = <u64>owner * THREAD_NUMBERS + ownThread();
  return knownHolder;
}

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
