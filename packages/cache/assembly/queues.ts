// Entries are ordered by sequence number. Each slot has one, drawn from its queue's tail, and the lowest is the oldest.
// So there is no link for a dead thread to leave broken.
//
// To find the oldest without a search, a ring of cells leads from each number near the head to its slot. A cell is
// believed only if that slot is active and has that number, so the ring is advice. When the head has used it up, it is
// filled again from all slots, which also finds any slot that a race or a kill had left out. The ring has more
// cells than there are slots, so that reindexing costs at most two looks at a slot for each number drawn.

import { reach } from "../../core/assembly/memory/internal";
import {
  ON_PROBATION,
  PAGE_INDEXES,
  PAGE_SLOTS,
  QUEUE_BYTES,
  QUEUE_HEAD,
  QUEUE_INDEXED,
  QUEUE_MASK,
  QUEUE_TAIL,
  QUEUES,
  SLOT_BYTES,
  SLOT_POSITION,
} from "../src/memory/layout";
import { control } from "./control";
import { isActive, slotPage, slotPages, stateOf } from "./slots";

export const MAIN: u32 = 0;
export const PROBATION: u32 = 1;

/** A page has 512 cells of each queue's ring. */
const CELL_SHIFT: u32 = 9;

function wordsOf(queue: u32): u32 {
  return control + QUEUES + queue * QUEUE_BYTES;
}

export function headOf(queue: u32): u64 {
  return atomic.load<u64>(wordsOf(queue) + QUEUE_HEAD);
}

/** The next number to be drawn. */
export function tailOf(queue: u32): u64 {
  return atomic.load<u64>(wordsOf(queue) + QUEUE_TAIL);
}

/** The first of so many numbers that no other thread will get. */
export function drawSequence(queue: u32, count: u64): u64 {
  return atomic.add<u64>(wordsOf(queue) + QUEUE_TAIL, count);
}

export function positionOf(slot: u32): u64 {
  return atomic.load<u64>(slot + SLOT_POSITION);
}

export function queueIn(position: u64): u32 {
  return <u32>position & 1;
}

/** Pages are only ever added, so any mask that was once stored stays within them. */
function cellOf(queue: u32, sequence: u64, mask: u32): u32 {
  const index = <u32>sequence & mask;
  const cell = (queue << CELL_SHIFT) | (index & ((1 << CELL_SHIFT) - 1));
  return slotPage(index >> CELL_SHIFT) + PAGE_INDEXES + (cell << 2);
}

/** Gives a slot a sequence number, instead of the one that it had. */
export function enqueue(slot: u32, queue: u32, sequence: u64): void {
  store<u64>(slot + SLOT_POSITION, (sequence << 1) | queue);
  const mask = atomic.load<u32>(wordsOf(queue) + QUEUE_MASK);
  // A number further on would take the cell of one that has yet to come up. The next reindexing enters it.
  if (sequence - headOf(queue) <= <u64>mask) store<u32>(cellOf(queue, sequence, mask), slot);
}

/** The slot with the lowest number that the last reindexing met, or 0. */
let lowestFound: u32 = 0;

/** Goes through the slots of a queue. With a `mask` it enters those from `first` on, and otherwise returns the lowest. */
function visit(queue: u32, spared: u32, first: u64, mask: u32): u64 {
  let lowest = first;
  let members = 0;
  for (let number: u32 = 0, pages = slotPages(); number < pages; number++) {
    const page = slotPage(number);
    for (let slot = page; slot < page + PAGE_SLOTS * SLOT_BYTES; slot += SLOT_BYTES) {
      const position = positionOf(slot);
      if (queueIn(position) !== queue || !isActive(stateOf(slot))) continue;
      const sequence = position >> 1;
      members++;
      if (mask !== 0) {
        if (sequence - first <= <u64>mask) store<u32>(cellOf(queue, sequence, mask), slot);
      } else if (slot !== spared && (lowestFound === 0 || sequence < lowest)) {
        lowestFound = slot;
        lowest = min(lowest, sequence);
      }
    }
  }
  // Kills and races can put this count off, and so it is put right.
  if (queue === PROBATION) atomic.store<i32>(control + ON_PROBATION, members);
  return lowest;
}

/** Threads that reindex at once write the same cells. One that comes late sets the head back, which brings another. */
function reindex(queue: u32, spared: u32): void {
  const words = wordsOf(queue);
  const mask = ((<u32>1) << (31 - clz(slotPages()) + CELL_SHIFT)) - 1;
  lowestFound = 0;
  const first = visit(queue, spared, tailOf(queue), 0);
  // From here on `enqueue` enters what the second visit may miss.
  atomic.store<u32>(words + QUEUE_MASK, mask);
  store<u64>(words + QUEUE_HEAD, first);
  visit(queue, spared, first, mask);
  atomic.store<u64>(words + QUEUE_INDEXED, first + mask + 1);
}

function firstIndexed(queue: u32, spared: u32): u32 {
  const words = wordsOf(queue);
  const end = min(atomic.load<u64>(words + QUEUE_INDEXED), tailOf(queue));
  const mask = atomic.load<u32>(words + QUEUE_MASK);
  let passedSpared = false;
  for (let sequence = headOf(queue); sequence < end; sequence++) {
    const slot = atomic.load<u32>(cellOf(queue, sequence, mask));
    if (slot === 0) continue;
    reach(slot);
    if (positionOf(slot) !== ((sequence << 1) | queue) || !isActive(stateOf(slot))) continue;
    // The head stops at the slot rather than after it, so a thread that dies with it takes nothing out of the queue.
    if (!passedSpared) store<u64>(words + QUEUE_HEAD, sequence);
    if (slot !== spared) return slot;
    passedSpared = true;
  }
  return 0;
}

/** The oldest slot of a queue other than `spared`, or 0. */
export function oldest(queue: u32, spared: u32): u32 {
  const slot = firstIndexed(queue, spared);
  if (slot !== 0 || slotPages() === 0) return slot;
  reindex(queue, spared);
  // Not by the ring again: hits could have moved every slot on, and the cache would stay over its bounds.
  return lowestFound;
}
