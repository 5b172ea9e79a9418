// getMany. Numbers and 64-bit integers leave the kernel a chunk at a time; other values are read alone.

import { describeType } from "@concurrent-maps/core/internal";
import { NUMBER_SHAPE, typedName } from "@concurrent-maps/core/internal/tables";
import { type Alone, type AnyArray, checkIntact, halvesOf, type NumberArray } from "./arrays.ts";
import type { LongHeap } from "./heap.ts";
import { CHUNK_CELLS, CHUNK_ENTRIES, CHUNK_KEYS, CHUNK_SHAPES, INT64_SHAPE } from "./layout.ts";

// For the loops: V8 folds a module's own constants into its code, but not imported ones.
const SHAPES = CHUNK_SHAPES >> 2;
const DOUBLES = CHUNK_CELLS >> 3;
const HALVES = CHUNK_CELLS >> 2;
const NUMBER = NUMBER_SHAPE;
const INT64 = INT64_SHAPE;

/** Stores a value, or the mark of absence, in a typed array that must hold it exactly. */
function storeTyped(out: AnyArray, index: number, value: unknown, key: bigint): void {
  const before = out[index];
  if (value === undefined) {
    out[index] = typeof before === "bigint" ? 0n : Number.NaN;
    return;
  }
  if (typeof value !== typeof before) {
    throw new TypeError(
      `The value of key ${key} is ${describeType(value)}, which a ${typedName(out)} cannot hold`,
    );
  }
  out[index] = value;
  if (out[index] === value || Object.is(out[index], value)) return;
  out[index] = before;
  throw new RangeError(`The value of key ${key} is ${value}, which a ${typedName(out)} cannot hold exactly`);
}

/** Fills `out` with the keys' values. Without a `heap`, every key goes through `getOne`. */
export function getBatch(
  heap: LongHeap | undefined,
  keys: BigInt64Array,
  total: number,
  out: AnyArray,
  getOne: (key: bigint) => unknown,
): void {
  const name = typedName(out);
  const alone = (index: number) => {
    const key = keys[index] as bigint;
    if (name === undefined) out[index] = getOne(key);
    else storeTyped(out, index, getOne(key), key);
  };
  if (heap === undefined) {
    for (let index = 0; index < total; index++) alone(index);
    return;
  }

  const halves = halvesOf(keys, total);
  const staged = name === undefined ? new Float64Array(2 * Math.min(total, CHUNK_ENTRIES)) : undefined;
  const outHalves = name === "BigInt64Array" ? halvesOf(out as BigInt64Array) : undefined;
  for (let start = 0; start < total; start += CHUNK_ENTRIES) {
    const count = Math.min(total - start, CHUNK_ENTRIES);
    checkIntact(halves);
    if (!heap.borrowed) heap.borrowLane();
    heap.writeChunk(CHUNK_KEYS, halves, start, count);
    heap.kernel.getMany(count);
    if (outHalves !== undefined) takeLongs(heap, outHalves, start, count, alone);
    else if (name === "Float64Array") takeDoubles(heap, out as Float64Array, start, count, alone);
    else if (staged !== undefined) takeValues(heap, staged, out, start, count, alone);
    else if (name === "BigUint64Array") for (let i = 0; i < count; i++) alone(start + i);
    else takeNarrow(heap, out as NumberArray, start, count, alone);
  }
}

// One loop for each kind of `out`, so that each stays specialised and boxes no number.

function takeDoubles(heap: LongHeap, out: Float64Array, start: number, count: number, alone: Alone) {
  const { chunkInts: ints, chunkDoubles: doubles } = heap;
  for (let i = 0; i < count; i++) {
    const shape = ints[SHAPES + i];
    if (shape === NUMBER) out[start + i] = doubles[DOUBLES + i] as number;
    else if (shape === 0) out[start + i] = Number.NaN;
    else alone(start + i);
  }
}

function takeNarrow(heap: LongHeap, out: NumberArray, start: number, count: number, alone: Alone) {
  const { chunkInts: ints, chunkDoubles: doubles } = heap;
  for (let i = 0; i < count; i++) {
    const shape = ints[SHAPES + i];
    const value = shape === NUMBER ? (doubles[DOUBLES + i] as number) : Number.NaN;
    const before = out[start + i] as number;
    out[start + i] = value;
    if (shape === 0 || out[start + i] === value) continue;
    out[start + i] = before;
    alone(start + i);
  }
}

function takeLongs(heap: LongHeap, halves: Int32Array, start: number, count: number, alone: Alone) {
  const ints = heap.chunkInts;
  for (let i = 0; i < count; i++) {
    const shape = ints[SHAPES + i];
    if (shape !== INT64 && shape !== 0) {
      alone(start + i);
      continue;
    }
    halves[2 * (start + i)] = shape === 0 ? 0 : (ints[HALVES + 2 * i] as number);
    halves[2 * (start + i) + 1] = shape === 0 ? 0 : (ints[HALVES + 2 * i + 1] as number);
  }
}

/** Writing a plain array can run a setter, which may use the lane. So the chunk leaves the lane first. */
function takeValues(
  heap: LongHeap,
  staged: Float64Array,
  out: AnyArray,
  start: number,
  count: number,
  alone: Alone,
) {
  const { chunkInts: ints, chunkDoubles: doubles } = heap;
  for (let i = 0; i < count; i++) {
    staged[2 * i] = ints[SHAPES + i] as number;
    staged[2 * i + 1] = doubles[DOUBLES + i] as number;
  }
  for (let i = 0; i < count; i++) {
    if (staged[2 * i] === NUMBER) out[start + i] = staged[2 * i + 1];
    else if (staged[2 * i] === 0) out[start + i] = undefined;
    else alone(start + i);
  }
}
