// Walks the leaves of NonBlockingHashMapLong.

import * as L from "../../../packages/core/build/layout.js";
import * as N from "../../../packages/nbhm-long/build/layout.js";
import { check } from "./heap.js";

const pageOf = (word) => word - (word % L.PAGE_BYTES);

/** Returns how many values a slot holds: 1 or 0. */
function auditSlot(ledger, slot) {
  const [stored, high] = ledger.swapped(slot + N.SLOT_VALUE);
  const low = (stored & ~N.FROZEN) >>> 0;
  if (low === 0 && high === 0) return 0;
  if ((low & N.WORD_KIND_MASK) === 0) {
    const shape = ledger.u32(low + N.BOX_SHAPE);
    ledger.claimBlock(low, N.BOX_CELL + (shape >> L.SHAPE_SIZE_SHIFT), "a box");
    if (shape & L.SHAPE_BLOB) ledger.claimBlob(low + N.BOX_CELL, "a blob");
  }
  return 1;
}

/**
 * Returns as `auditBins`, and how many `loans` from the reserve are covered. A thread that is splitting a leaf holds
 * its page and two new ones.
 */
export function auditLeaves(ledger, map, skewed) {
  const directory = L.DESCRIPTORS + ledger.pageCount * 8;
  const links = directory + ledger.pageLimit * N.DIRECTORY_BYTES_PER_PAGE;
  const widest = skewed ? 1 : (links - directory) / (2 * N.NODE_BYTES);
  const firstLevel = ledger.u32(L.ROOT + N.ROOT_FIRST_LEVEL);
  // Not LEAF_SLOTS, which a test build changes.
  const slots =
    map.table.kernel.capacity() / (firstLevel + Math.max(ledger.u32(L.ROOT + N.ROOT_SPLITS) | 0, 0));
  const found = {
    entries: auditSlot(ledger, L.ROOT + N.ZERO_SLOT),
    held: 0,
    branches: 0,
    loans: 0,
    tablePages: 3,
  };

  /** The address of a node's first child, or 0 if it has never had any. */
  function childrenOf(address, level, index) {
    if (2 * level <= widest) return directory + 2 * (level + index) * N.NODE_BYTES;
    const pair = ledger.u32(level <= widest ? links + 4 * index : address + N.PAIR_LINKS);
    if (pair !== 0) ledger.claimBlock(pair, N.PAIR_BYTES, "a pair of nodes");
    if (pair !== 0) found.branches++;
    return pair;
  }

  /** `inherited` is the page that a split parent's word names, which stands until the node is born. */
  function walk(address, level, index, inherited) {
    const own = ledger.u32(address);
    const gone = (own & N.NODE_KIND_MASK) === N.NODE_GONE;
    check(
      gone || inherited !== undefined,
      () => `node ${index} of ${level} lives under one that is not split`,
    );
    const word = gone && inherited ? inherited + N.NODE_LEAF : own;
    const kind = word & N.NODE_KIND_MASK;
    if (kind === N.NODE_LEAF) {
      const page = pageOf(word);
      const deleted = ((word >>> N.DELETED_SHIFT) & N.DELETED_MASK) - 1;
      ledger.claimPage(page, "a leaf");
      for (let n = 0; n < slots; n++) {
        if (n !== deleted) found.entries += auditSlot(ledger, page + n * N.SLOT_BYTES);
      }
    }
    // A node that was never born has nothing below it.
    const children = word === 0 && ledger.u32(address + 4) === 0 ? 0 : childrenOf(address, level, index);
    if (children === 0) return;
    for (const side of [0, 1]) {
      const child = children + side * N.NODE_BYTES;
      // One that bears its parent's seal has given its page up.
      const version = ((ledger.u32(address + 4) % L.PAGE_BYTES) << 12) | ((word % L.PAGE_BYTES) >> 2);
      const page = ledger.u32(child) === (version + 1) * 4 ? 0 : pageOf(ledger.u32(address + 4 * side));
      walk(child, 2 * level, 2 * index + side, kind === N.NODE_SPLIT ? page : undefined);
    }
  }

  for (let index = 0; index < firstLevel; index++) {
    walk(directory + (firstLevel + index) * N.NODE_BYTES, firstLevel, index, 0);
  }
  for (let n = 0; n < N.LOAN_COUNT; n++) {
    const kept = ledger.u32(L.ROOT + N.ROOT_LOANS + 4 * n);
    if (kept < L.PAGE_BYTES) continue;
    ledger.claimPage(kept, "a page kept back for a loan");
    found.loans++;
  }
  for (const lane of ledger.lanes()) {
    check(
      ledger.u32(lane + L.LANE_BORROWED) || !ledger.u32(lane + L.LANE_TABLE + N.LANE_PIN),
      () => "an idle lane pins a page",
    );
  }
  return found;
}
