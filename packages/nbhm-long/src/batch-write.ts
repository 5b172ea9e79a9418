// setMany, incrementMany and deleteMany. Numbers and 64-bit integers enter the kernel a chunk at a time. From the
// first other value, or the first entry that the kernel declines, the rest of that chunk is written alone.

import { NUMBER_SHAPE, typedLength, typedName } from "@concurrent-maps/core/internal/tables";
import { type AnyArray, checkIntact, halvesOf } from "./arrays.ts";
import type { LongHeap } from "./heap.ts";
import { CHUNK_CELLS, CHUNK_ENTRIES, CHUNK_KEYS, INT64_SHAPE, LANE_COUNT } from "./layout.ts";

/**
 * Copies the leading numbers of a chunk of `values`, or ones if there are none. Returns how many, and leaves the
 * value that stopped it in `stopper`, so that nothing is read twice.
 */
function stageNumbers(
  staged: Float64Array,
  values: AnyArray | undefined,
  start: number,
  count: number,
  stopper: unknown[],
): number {
  for (let i = 0; i < count; i++) {
    const value = values === undefined ? 1 : values[start + i];
    if (typeof value !== "number") {
      stopper[0] = value;
      return i;
    }
    staged[i] = value;
  }
  return count;
}

/** Stores the values, or with `flags` adds them, in order. Without a `heap`, every entry goes through `alone`. */
export function updateBatch(
  heap: LongHeap | undefined,
  keys: BigInt64Array,
  total: number,
  values: AnyArray | undefined,
  flags: number,
  alone: (index: number, value: unknown) => void,
): void {
  const halves = halvesOf(keys, total);
  const name = typedName(values);
  const longs = flags === 0 && name === "BigInt64Array";
  // Reading a plain array can run a getter, which may use the lane. So its numbers gather elsewhere first.
  const direct = longs || name === "Float64Array";
  const staged = direct ? undefined : new Float64Array(Math.min(total, CHUNK_ENTRIES));
  const cells = halvesOf(staged ?? (values as Float64Array));
  const stopper: unknown[] = [undefined];
  for (let start = 0; start < total; start += CHUNK_ENTRIES) {
    const count = Math.min(total - start, CHUNK_ENTRIES);
    let done = 0;
    if (heap !== undefined) {
      const ready = staged === undefined ? count : stageNumbers(staged, values, start, count, stopper);
      checkIntact(halves);
      checkIntact(cells);
      if (!heap.borrowed) heap.borrowLane();
      heap.writeChunk(CHUNK_CELLS, cells, staged === undefined ? start : 0, ready);
      heap.writeChunk(CHUNK_KEYS, halves, start, ready);
      done = heap.kernel.updateMany(ready, longs ? INT64_SHAPE : NUMBER_SHAPE, flags);
      if (staged !== undefined && values !== undefined) {
        for (; done <= ready && done < count; done++)
          alone(start + done, done < ready ? staged[done] : stopper[0]);
      }
    }
    for (; done < count; done++) alone(start + done, values?.[start + done]);
  }
}

/** Returns how many of the keys had a value. */
export function deleteBatch(heap: LongHeap, keys: BigInt64Array, total: number = typedLength(keys)): number {
  if (!heap.borrowed) heap.borrowLane();
  const halves = halvesOf(keys, total);
  let deleted = 0;
  for (let start = 0; start < total; start += CHUNK_ENTRIES) {
    const count = Math.min(total - start, CHUNK_ENTRIES);
    heap.writeChunk(CHUNK_KEYS, halves, start, count);
    heap.kernel.updateMany(count, 0, 0);
    deleted += heap.areaInts[LANE_COUNT >> 2] as number;
  }
  return deleted;
}
