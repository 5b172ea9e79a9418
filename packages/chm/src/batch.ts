import {
  type BinTable,
  LANE_KEY_CHUNK_DATA_BYTES,
  type PrefetchingKernel,
  writeKey,
} from "@concurrent-maps/core/internal";

/** About as many cache misses as a processor keeps under way. */
const CHUNK_KEYS = 32;
/** A smaller table is in the cache already, and hashing each key twice would only cost. */
const MIN_CAPACITY = 2 ** 16;
/** A string this short fits the lane whatever its characters, so writing it cannot fail. */
const MAX_CHARACTERS = LANE_KEY_CHUNK_DATA_BYTES / 2;

/** Starts the cache misses of the chunk of keys that begins at `from`, if one does. It changes nothing. */
export function prefetchAt(table: BinTable, keys: ArrayLike<unknown>, from: number): void {
  if (from % CHUNK_KEYS !== 0 || table.capacity() < MIN_CAPACITY) return;
  // Copied first: reading an element can run a getter, which could use the scratch space.
  const chunk: unknown[] = Array.prototype.slice.call(keys, from, from + CHUNK_KEYS);
  const { heap } = table;
  const kernel = heap.kernel as PrefetchingKernel;
  if (!heap.borrowed) heap.borrowLane();
  let count = 0;
  for (const key of chunk) {
    if (typeof key === "number" || (typeof key === "string" && key.length <= MAX_CHARACTERS)) {
      kernel.expectKey(count++, writeKey(heap, key));
    }
  }
  kernel.prefetch(count);
}
