// Walks the bins of ConcurrentHashMap and ConcurrentReaderHashMap.

import * as L from "../../../packages/core/build/layout.js";
import { ROOT_LOCK } from "../../../packages/reader-map/build/layout.js";
import { check } from "./heap.js";

const cellBytes = (shape) => Math.ceil((shape >> L.SHAPE_SIZE_SHIFT) / 8) * 8;

function auditBlock(ledger, id, depth, block, found, visit) {
  const bytes = (ledger.u32(block) >>> L.BLOCK_WORDS_SHIFT) * 8;
  ledger.claimBlock(block, bytes, "a bin's block");
  let entry = block;
  while (entry < block + bytes) {
    const meta = ledger.u32(entry);
    const hash = ledger.u32(entry + L.ENTRY_HASH);
    check(Math.floor(hash / 2 ** (32 - depth)) === id - 2 ** depth, () => `bin ${id} holds hash ${hash}`);
    const valueShape = (meta >> L.VALUE_SHAPE_SHIFT) & L.SHAPE_MASK;
    entry += L.ENTRY_KEY;
    const [key, keyShape] = [entry, meta & L.SHAPE_MASK];
    for (const shape of [keyShape, valueShape]) {
      if (shape & L.SHAPE_BLOB) ledger.claimBlob(entry, "a blob");
      entry += cellBytes(shape);
    }
    visit?.({ hash, key, keyShape, value: key + cellBytes(keyShape), end: entry });
    if (valueShape !== 0) found.entries++;
    if (meta & L.ENTRY_MARKED) {
      found.held++;
      entry += L.TICKET_BYTES;
    }
  }
  check(bytes > 0 && entry === block + bytes, () => `the entries of bin ${id} do not fill its block`);
}

/**
 * Returns how many `entries` there are, how many keys are `held`, how many `branches`, and `tablePages`, the most
 * that a thread can take with it for being killed while it grows the table. `visit` is given each entry's hash and the addresses of its cells.
 */
export function walkBins(ledger, visit) {
  const directory = L.DESCRIPTORS + ledger.pageCount * 8;
  for (let slot = 0; slot < ledger.pageLimit >> 1; slot++) {
    const segment = ledger.u32(directory + slot * 4);
    if (segment !== 0) ledger.claimPage(segment, "a segment");
  }
  const found = { entries: 0, held: 0, branches: 0, tablePages: 1 };
  const cursor = ledger.u32(L.BINS_CURSOR);

  const inTable = (id) =>
    ledger.u32(directory + Math.floor(id / 2 ** L.SEGMENT_SHIFT) * 4) + (id % 2 ** L.SEGMENT_SHIFT) * 8;

  /** `inherited` is the block that the parent's word names, which stands until the bin's own is written. */
  function walk(id, address, inherited) {
    const depth = Math.floor(Math.log2(id));
    const [low, high] = ledger.swapped(address);
    if (low & L.WORD_BRANCH) {
      check(low >> L.DEPTH_SHIFT === depth, () => `bin ${id} names a branch of another depth`);
      ledger.claimBlock(high, L.BRANCH_BYTES, "a branch");
      found.branches++;
      for (const side of [0, 1]) {
        const copy = id < cursor ? ledger.u32(inTable(2 * id + side) + 4) : high;
        check(copy === high, () => `the cursor has passed bin ${id}, whose children do not name its branch`);
        walk(2 * id + side, high + 8 * side, 0);
      }
    } else if (low & L.WORD_MOVED) {
      walk(2 * id, inTable(2 * id), low - L.WORD_MOVED);
      walk(2 * id + 1, inTable(2 * id + 1), high);
    } else {
      check(id >= cursor, () => `the cursor has passed bin ${id}, which has not split`);
      const block = high === 0 ? inherited : low;
      if (block !== 0) auditBlock(ledger, id, depth, block, found, visit);
    }
  }

  const first = ledger.u32(L.BINS_FIRST_CURSOR);
  for (let id = first; id < 2 * first; id++) walk(id, inTable(id), 0);
  return found;
}

export const auditBins = (ledger) => walkBins(ledger);

/** As `auditBins`, with the writers' lock among what is `held`. Its flag is the first bit of the word's high half. */
export function auditLockedBins(ledger) {
  const found = auditBins(ledger);
  return { ...found, held: found.held + (ledger.u32(L.BINS_EXTENSION + ROOT_LOCK + 4) & 1) };
}
