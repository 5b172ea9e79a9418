import {
  BinTable,
  createBinHeap,
  HASH_RANGE,
  KIND_HASH_MAP,
  openBinHeap,
  type Packed,
  type PackedEntry,
  type Table,
} from "@concurrent-maps/core/internal";

/** The cache keeps its own bounds, which can change, so its tables get all the room there is. None is ever locked. */
const SETTINGS = { maxBytes: 4 * 1024 ** 3, loadFactor: 0.75, lockTimeout: 0 };

export function createTableMemory(): WebAssembly.Memory {
  return createBinHeap(KIND_HASH_MAP, SETTINGS, 0).memory;
}

export function openTable(memory: WebAssembly.Memory): BinTable {
  return new BinTable(openBinHeap(memory));
}

/** Appends the entries of some first part of a range of hashes, and returns where that part ends. */
export function scanSome(table: Table, from: number, to: number, entries: PackedEntry[]): number {
  const batch: (Packed | undefined)[] = [];
  const end = table.scan(from, to, true, true, batch);
  for (let i = 0; i < batch.length; i += 2) {
    const key = batch[i] as Packed;
    const value = batch[i + 1] ?? table.get(key);
    if (value !== undefined) entries.push([key, value]);
  }
  return end;
}

export function* entriesOf(table: Table): Generator<PackedEntry> {
  for (let hash = 0; hash < HASH_RANGE; ) {
    const entries: PackedEntry[] = [];
    hash = scanSome(table, hash, HASH_RANGE, entries);
    yield* entries;
  }
}
