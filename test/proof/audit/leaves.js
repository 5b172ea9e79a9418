// Walks the leaves of NonBlockingHashMapLong.

import * as L from "../../../packages/core/dist/layout.js";
import * as N from "../../../packages/nbhm-long/dist/layout.js";
import { check } from "./heap.js";

const pageOf = (word) => word - (word % L.PAGE_BYTES);

/** Returns how many values a slot holds: 1 or 0. */
function auditSlot(ledger, slot) {
  const low = (ledger.u32(slot + N.SLOT_VALUE) & ~N.FROZEN) >>> 0;
  if (low === 0 && ledger.u32(slot + N.SLOT_VALUE + 4) === 0) return 0;
  if ((low & N.WORD_KIND_MASK) === 0) {
    const shape = ledger.u32(low + N.BOX_SHAPE);
    ledger.claimBlock(low, N.BOX_CELL + (shape >> L.SHAPE_SIZE_SHIFT), "a box");
    if (shape & L.SHAPE_BLOB) ledger.claimBlob(low + N.BOX_CELL, "a blob");
  }
  return 1;
}

/** Returns as `auditBins`. A thread that is splitting a leaf holds its page and two new ones. */
export function auditLeaves(ledger, map) {
  const directory = L.DESCRIPTORS + ledger.pageCount * 8;
  const firstLevel = ledger.u32(N.ROOT_FIRST_LEVEL);
  // Not LEAF_SLOTS, which a test build changes.
  const slots = map.table.capacity() / (firstLevel + ledger.u32(N.ROOT_SPLITS));
  let entries = auditSlot(ledger, N.ZERO_SLOT);

  /** `inherited` is the page that the parent's word names, which stands until the node is born. */
  function walk(node, inherited) {
    const address = directory + node * N.NODE_BYTES;
    const word = ledger.u32(address) || pageOf(inherited) + N.NODE_LEAF;
    const kind = word & N.NODE_KIND_MASK;
    if (kind === N.NODE_SPLIT) {
      walk(2 * node, word);
      walk(2 * node + 1, ledger.u32(address + 4));
    } else if (kind === N.NODE_LEAF) {
      const page = pageOf(word);
      const doomed = ((word >>> N.DOOMED_SHIFT) & N.DOOMED_MASK) - 1;
      ledger.claimPage(page, "a leaf");
      for (let n = 0; n < slots; n++) if (n !== doomed) entries += auditSlot(ledger, page + n * N.SLOT_BYTES);
    }
  }

  for (let node = firstLevel; node < 2 * firstLevel; node++) walk(node, 0);
  for (let n = 0; n < N.LOAN_COUNT; n++) {
    const kept = ledger.u32(N.ROOT_LOANS + 4 * n);
    if (kept >= L.PAGE_BYTES) ledger.claimPage(kept, "a page kept back for a loan");
  }
  for (const lane of ledger.lanes()) {
    check(
      ledger.u32(lane + L.LANE_BORROWED) || !ledger.u32(lane + N.LANE_PIN),
      () => "an idle lane pins a page",
    );
  }
  return { entries, held: 0, tablePages: 3 };
}
