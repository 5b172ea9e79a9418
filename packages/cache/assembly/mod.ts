// The kernel of the cache: core's bins, with entries that expire and are evicted.
//
// An entry changes by one swap of its bin's word, in write.ts. All else (slots, queues, totals) follows that swap or
// is advice, so a thread that stops anywhere leaves every entry whole. core/assembly/memory/access.ts has the memory
// model; the advice is what it calls hints, written by plain stores of whole aligned words.

export * from "../../core/assembly/bins/common";
export {
  addToWord,
  count,
  createControl,
  drawStamp,
  openControl,
  openWorkspace,
  raiseWord,
  readWord,
  swapWord,
  total,
  writeWord,
} from "./control";
export { findVictim, trim } from "./evict";
export { put } from "./put";
export {
  hit,
  hitAt,
  hitStamp,
  holdsStamp,
  read,
  readAccessed,
  readField,
  readSlot,
  referToGroups,
  touch,
} from "./read";
export { isSweepDue, sweep, sweptTo } from "./sweep";
export { audit, isOverBounds, totalBytes, totalEntries, totalWeight } from "./totals";
export { change, takeGroups, update } from "./write";
