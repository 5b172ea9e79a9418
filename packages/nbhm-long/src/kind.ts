// Making and opening a long map's memory.

import type { MapOptions } from "@concurrent-maps/core";
import { is } from "@concurrent-maps/core/internal";
import { createMemory, type Settings, type TableKind } from "@concurrent-maps/core/internal/tables";
import { LongHeap } from "./heap.ts";
import {
  CLAIMS_BYTES_PER_PAGE,
  DIRECTORY_BYTES_PER_PAGE,
  KIND_LONG_MAP,
  LEAF_SLOTS,
  LINK_BYTES_PER_PAGE,
  SLOT_BYTES,
} from "./layout.ts";
import { longShortcuts } from "./shortcuts.ts";
import { LongTable } from "./table.ts";

/** The options of a `NonBlockingHashMapLong`: those of every map, without `keyCodec`, and one more. */
export interface LongMapOptions<V> extends Omit<MapOptions<bigint, V>, "keyCodec"> {
  /** With `false`, the table is kept half as full: shorter probes for twice the memory. Default `true`. */
  optimizeForSpace?: boolean | undefined;
}

/** Below this a leaf is mostly waste; above the other, linear probing slows sharply. */
const MIN_LOAD = 0.25;
const MAX_LOAD = 0.875;
/** Keys fall among the leaves at random. A presized leaf has this many standard deviations to spare. */
const DEVIATIONS = 6;

function leavesFor(entries: number, claimLimit: number): number {
  if (entries <= claimLimit) return 1;
  // The mean m for which m + DEVIATIONS * sqrt(m) is the limit.
  const mean = (Math.sqrt(claimLimit + DEVIATIONS ** 2 / 4) - DEVIATIONS / 2) ** 2;
  return Math.ceil(entries / mean);
}

/** A leaf can be in a page of the overdraft, so each of those has its count of claims too. */
function tableBytes(pageLimit: number, pageCount: number): number {
  return pageLimit * (DIRECTORY_BYTES_PER_PAGE + LINK_BYTES_PER_PAGE) + pageCount * CLAIMS_BYTES_PER_PAGE;
}

function create(
  settings: Settings,
  initialCapacity: number,
  { optimizeForSpace }: Record<string, unknown>,
): LongTable {
  const load = Math.min(Math.max(settings.loadFactor, MIN_LOAD), MAX_LOAD) / (optimizeForSpace ? 1 : 2);
  const claimLimit = Math.ceil(load * LEAF_SLOTS);
  const leaves = leavesFor(initialCapacity, claimLimit);

  if (leaves * LEAF_SLOTS * SLOT_BYTES < settings.maxBytes) {
    const heap = new LongHeap(createMemory(KIND_LONG_MAP, settings, tableBytes));
    heap.kernel.formatHeap();
    if (heap.kernel.createTable(leaves, claimLimit, Number(optimizeForSpace))) return new LongTable(heap);
  }
  throw new RangeError(
    `A table for ${initialCapacity} entries does not fit in maxBytes = ${settings.maxBytes}`,
  );
}

export const LONG_MAP: TableKind = {
  id: KIND_LONG_MAP,
  name: "NonBlockingHashMapLong",
  rules: {
    optimizeForSpace: is.boolean,
    keyCodec() {
      throw new TypeError("NonBlockingHashMapLong takes no keyCodec: its keys are 64-bit integers");
    },
  },
  defaults: { optimizeForSpace: true },
  create,
  open: (memory) => new LongTable(new LongHeap(memory)),
  shortcuts: (table, usual) => longShortcuts(table as LongTable, usual),
};
