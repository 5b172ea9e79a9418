// A ticket tells one mark on an entry from every other, and names its holder. Its bits are those of a positive double:
//
//   63      42  41  40    19 18     0
//   | owner + | 1 | thread | serial |     1024 is added to the owner, so that the exponent is never 0
//   | owner + | 0 |     serial      |     where threads have no known number
//
// A short serial will do beside a thread's number: no other thread can make a mark with that ticket while this one lives.

import { LANE_NEW_TICKET, THREAD_NUMBERS } from "../../src/layout";
import { holder, lane, nextSerial, owner } from "../memory/self";

const OWNER_SHIFT: u64 = 42;
const OWNER_BIAS: u64 = 1024;
const HAS_THREAD: u64 = (<u64>1) << 41;
const THREAD_SHIFT: u64 = 19;

/** The ticket of the next MARK. The caller knows it beforehand, so it can find the mark even if it is interrupted. */
export function drawTicket(): f64 {
  const thread = holder() % THREAD_NUMBERS;
  const serial = <u64>(<i64>nextSerial());
  const rest =
    thread === 0
      ? serial % HAS_THREAD
      : HAS_THREAD | (thread << THREAD_SHIFT) | (serial % ((<u64>1) << THREAD_SHIFT));
  const ticket = reinterpret<f64>(((OWNER_BIAS + owner) << OWNER_SHIFT) | rest);
  store<f64>(lane + LANE_NEW_TICKET, ticket);
  return ticket;
}

export function holderIn(ticket: f64): f64 {
  const bits = reinterpret<u64>(ticket);
  const thread: u64 = bits & HAS_THREAD ? (bits >> THREAD_SHIFT) % THREAD_NUMBERS : 0;
  return <f64>(((bits >> OWNER_SHIFT) - OWNER_BIAS) * THREAD_NUMBERS + thread);
}
