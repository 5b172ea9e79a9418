// Walks a cache's entries, workspaces, slots and queues, and checks its totals and bounds against them.

import * as C from "../../../packages/cache/build/memory/layout.js";
import * as L from "../../../packages/core/build/layout.js";
import { TINY_PAGE_SLOTS } from "../build/patches.js";
import { walkBins } from "./bins.js";
import { check } from "./heap.js";

const ENTRY_BITS = 28;

/** The entries that have a value, each with its `hash`, `slot`, `stamp`, `bytes` and `weight`. */
function walkEntries(ledger, view) {
  const lengthOf = (cell, shape) =>
    shape & L.SHAPE_BLOB ? ledger.u32(cell + L.REF_LENGTH) : shape >> L.SHAPE_SIZE_SHIFT;
  const entries = [];
  const found = walkBins(ledger, ({ hash, key, keyShape, value, end }) => {
    if ((keyShape & L.TAG_MASK) === L.TAG_STRUCTURED) return;
    const info = ledger.u32(end - 4);
    const bits = info >>> C.INFO_SHIFT;
    const fields = {};
    for (let field = 1, at = end - 8; field < C.FIELDS; field *= 2) {
      if (!(bits & field)) continue;
      at -= 8;
      fields[field] = at;
    }
    const groups = fields[C.GROUPS];
    if (groups) ledger.claimBlob(groups, "an entry's groups");
    check(bits & (C.VALUE | C.CLAIM), () => `the entry with hash ${hash} has neither a value nor a claim`);
    if (!(bits & C.VALUE)) return;
    const lengths = lengthOf(key, keyShape) + lengthOf(value, info & L.SHAPE_MASK);
    entries.push({
      hash,
      slot: ledger.u32(end - 8),
      stamp: view.getFloat64(fields[C.STAMP], true),
      bytes:
        8 * Math.ceil((C.OVERHEAD_BYTES + lengths + (groups ? ledger.u32(groups + L.REF_LENGTH) : 0)) / 8),
      weight: bits & C.WEIGHT ? view.getFloat64(fields[C.WEIGHT], true) : 1,
    });
  });
  return { found, entries };
}

/** Claims the pages of slots. Returns them, and the slots that have been handed out. */
function claimSlotPages(ledger, control, pageSlots) {
  const pages = [];
  for (let link = control + C.SLOT_DIRECTORY; ledger.u32(link) !== 0; link += 4) {
    const upper = ledger.u32(link);
    ledger.claimPage(upper, "a directory of slots");
    for (let at = upper; at < upper + L.PAGE_BYTES && ledger.u32(at) !== 0; at += 4)
      pages.push(ledger.u32(at));
  }
  for (const page of pages) ledger.claimPage(page, "a page of slots");
  const count = ledger.u32(control + C.SLOT_COUNT);
  check(count <= pages.length * pageSlots, () => `${count} slots do not fit their ${pages.length} pages`);
  const slotAt = (_, n) => pages[Math.floor(n / pageSlots)] + (n % pageSlots) * C.SLOT_BYTES;
  return { pages, slots: new Set(Array.from({ length: count }, slotAt)) };
}

/** Every slot is one entry's, or free, or the one that a stopped thread took with it. */
function auditSlots(ledger, control, slots, entries, stops) {
  const unowned = new Set(slots);
  const own = (slot, owner, active) => {
    check(unowned.delete(slot), () => `${owner} has ${slot}, which is no slot or is another's`);
    const isActive = (ledger.u32(slot + C.SLOT_STATE) & 1) === 1;
    check(isActive === active, () => `the slot of ${owner} is ${isActive ? "in a queue" : "in no queue"}`);
  };
  for (const { slot, hash } of entries) {
    own(slot, "an entry", true);
    check(ledger.u32(slot + C.SLOT_STATE + 4) === hash, () => `slot ${slot} does not lead to its entry`);
  }
  for (
    let workspace = ledger.u32(control + C.WORKSPACES);
    workspace !== 0;
    workspace = ledger.u32(workspace + C.WORKSPACE_OLDER)
  ) {
    ledger.claimBlock(workspace, C.WORKSPACE_BYTES, "a workspace");
    const spare = ledger.u32(workspace + C.WORKSPACE_SPARE_SLOT);
    if (spare !== 0) own(spare, "a workspace", false);
  }
  for (let slot = ledger.u32(control + C.FREE_SLOTS); slot !== 0; slot = ledger.u32(slot + C.SLOT_NEXT_FREE))
    own(slot, "the free list", false);
  check(unowned.size <= stops, () => `${unowned.size} slots are lost after ${stops} stops`);
}

/** Each entry has a place of its own that has been drawn, and the rings lead only to slots. */
function auditQueues(ledger, control, { pages, slots }, pageSlots, entries, stops) {
  const queueWord = (queue, word) => ledger.u32(control + C.QUEUES + queue * C.QUEUE_BYTES + word);
  const ticks = entries.map(({ slot }) => ledger.u32(slot + C.SLOT_POSITION));
  // A thread that stops as it admits an entry leaves it the tick that the slot had.
  const undrawn = ticks.filter((tick) => tick >>> 1 >= queueWord(tick & 1, C.QUEUE_TAIL));
  check(undrawn.length <= stops, () => `${undrawn.length} entries have places that nobody has drawn`);
  check(ticks.length - new Set(ticks).size <= stops, () => "two entries have one place in a queue");
  for (const queue of [0, 1]) {
    const cells = queueWord(queue, C.QUEUE_MASK) + 1;
    check(cells <= Math.max(2 * pageSlots * pages.length, 1), () => `queue ${queue} has outgrown its pages`);
  }
  for (const page of pages) {
    for (let cell = 0; cell < 4 * pageSlots; cell++) {
      const slot = ledger.u32(page + C.PAGE_INDEXES + 4 * cell);
      check(slot === 0 || slots.has(slot), () => `a queue leads to ${slot}, which is no slot`);
    }
  }
}

function auditTotals(view, control, entries) {
  const sum = (field) => entries.reduce((total, entry) => total + entry[field], 0);
  const level = view.getBigInt64(control + C.LEVEL, true);
  const counted = BigInt.asIntN(ENTRY_BITS, level);
  for (const [what, total, truth, bound] of [
    ["entries", counted, entries.length, C.MAX_ENTRIES],
    ["bytes", (level - counted) >> BigInt(ENTRY_BITS), sum("bytes"), C.MAX_BYTES],
    ["weight", counted + view.getBigInt64(control + C.EXTRA_WEIGHT, true), sum("weight"), C.MAX_WEIGHT],
  ]) {
    const most = view.getFloat64(control + bound, true);
    check(Number(total) === truth, () => `the total of ${what} is ${total}, and the table has ${truth}`);
    check(truth <= most, () => `the total of ${what} is ${truth}, over the bound of ${most}`);
  }
}

/** Returns as `walkBins` does. After a stop, the sweep must have been round since. */
export function auditCache(ledger, cache, _skewed, { stops, tiny }) {
  const view = new DataView(cache.handle.memory.buffer);
  const control = ledger.u32(L.BINS_EXTENSION + C.ROOT_CONTROL);
  ledger.claimBlock(control, C.CONTROL_BYTES, "the control block");
  const { found, entries } = walkEntries(ledger, view);
  const pageSlots = tiny ? TINY_PAGE_SLOTS : C.PAGE_SLOTS;
  const room = claimSlotPages(ledger, control, pageSlots);
  auditSlots(ledger, control, room.slots, entries, stops);
  auditQueues(ledger, control, room, pageSlots, entries, stops);
  auditTotals(view, control, entries);
  const stamps = new Set(entries.map(({ stamp }) => stamp));
  check(stamps.size === entries.length, () => "two entries have one stamp");
  const cleared = view.getFloat64(control + C.CLEARED_BELOW, true);
  return { ...found, entries: entries.filter(({ stamp }) => stamp >= cleared).length };
}
