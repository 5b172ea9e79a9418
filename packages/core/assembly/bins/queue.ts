// Taking turns at a marked key. A thread that marks one key again and again leaves no gap that a sleeping waiter
// would find. So the waiter that came first puts its name up, and nobody else marks that key meanwhile. A name only
// decides who goes next: a lost one is put up again, and one whose thread has died is soon struck off.

import { BINS_ARRIVALS, BINS_QUEUE, LANE_HASH, LANE_TICKET, OVERTAKE, QUEUE_SLOTS } from "../../src/layout";
import { lane } from "../memory/self";

/** This thread's name while it waits: the key's hash, above the order of its arrival. */
let name: u64 = 0;

function slotFor(hash: u32): u32 {
  return BINS_QUEUE + ((hash % QUEUE_SLOTS) << 3);
}

function hashIn(someName: u64): u32 {
  return <u32>(someName >> 32);
}

/** Asks for the next turn at the lane's key. */
export function queueUp(): void {
  const hash = load<u32>(lane + LANE_HASH);
  if (name === 0 || hashIn(name) !== hash) name = ((<u64>hash) << 32) | atomic.add<u32>(BINS_ARRIVALS, 2) | 1;
  const first = atomic.load<u64>(slotFor(hash));
  const earlier = first !== 0 && hashIn(first) === hash && <i32>first - <i32>name <= 0;
  if (!earlier) atomic.cmpxchg<u64>(slotFor(hash), first, name);
}

export function leaveQueue(): void {
  if (name !== 0) atomic.cmpxchg<u64>(slotFor(hashIn(name)), name, 0);
  name = 0;
}

/** Whether it is another thread's turn. If so, the lane's ticket is a negative number that stands for that thread. */
export function mustGiveWay(hash: u32, flags: u32): bool {
  const first = atomic.load<u64>(slotFor(hash));
  if (first === 0 || first === name || hashIn(first) !== hash) return false;
  const ticket = -(<f64>(<u32>first));
  if (flags & OVERTAKE && load<f64>(lane + LANE_TICKET) === ticket) {
    atomic.cmpxchg<u64>(slotFor(hash), first, 0);
    return false;
  }
  store<f64>(lane + LANE_TICKET, ticket);
  return true;
}
