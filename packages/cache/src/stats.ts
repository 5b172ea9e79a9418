import type { Engine } from "./engine.ts";
import * as Layout from "./shared/layout.ts";
import type { CacheStats } from "./types.ts";

export function statsOf({ memory, tier }: Engine): CacheStats {
  const { control, heads, records, flushes, slots } = memory;
  const tables = heads.heap.kernel.bytesUsed() + records.bodies.heap.kernel.bytesUsed() + flushes.bytesUsed();
  return {
    size: tier.size(),
    memoryEntries: memory.size(),
    bytes: memory.bytes(),
    bytesUsed: tables + slots.count() * Layout.SLOT_BYTES,
    hits: control.total(Layout.HITS),
    staleHits: control.total(Layout.STALE_HITS),
    misses: control.total(Layout.MISSES),
    loads: control.total(Layout.LOADS),
    loadFailures: control.total(Layout.LOAD_FAILURES),
    evictions: control.total(Layout.EVICTIONS),
    expirations: control.total(Layout.EXPIRATIONS),
  };
}
