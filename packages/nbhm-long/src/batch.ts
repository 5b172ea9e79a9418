// The batch calls. Numbers and 64-bit integers cross into the kernel a chunk at a time; any other value, and any
// entry that the kernel declines, goes through the map's own method for one key, which handles it or says why not.

import { describeType, NUMBER_SHAPE } from "@concurrent-maps/core/internal";
import type { LongHeap } from "./heap.ts";
import { CHUNK_CELLS, CHUNK_ENTRIES, CHUNK_KEYS, CHUNK_SHAPES, INT64_SHAPE, LANE_COUNT } from "./layout.ts";

/** A typed array of numbers. */
export type NumberArray =
  | Float64Array
  | Float32Array
  | Int32Array
  | Uint32Array
  | Int16Array
  | Uint16Array
  | Int8Array
  | Uint8Array
  | Uint8ClampedArray;

/** A typed array of bigints. */
export type BigIntArray = BigInt64Array | BigUint64Array;

type AnyArray = { [index: number]: unknown; readonly length: number };

/** By tag, so that an array from another realm passes. */
function typedName(array: unknown): string | undefined {
  return ArrayBuffer.isView(array) && "length" in array
    ? (array as Int8Array)[Symbol.toStringTag]
    : undefined;
}

function halvesOf(array: BigInt64Array): Int32Array {
  return array.length === 0
    ? new Int32Array()
    : new Int32Array(array.buffer, array.byteOffset, 2 * array.length);
}

export function checkKeys(keys: unknown): void {
  if (typedName(keys) !== "BigInt64Array") {
    throw new TypeError(`The keys must be a BigInt64Array, not ${describeType(keys)}`);
  }
}

export function checkArray(name: string, array: unknown, keys: BigInt64Array): void {
  if (!Array.isArray(array) && typedName(array) === undefined) {
    throw new TypeError(`${name} must be an array or a typed array, not ${describeType(array)}`);
  }
  const { length } = array as AnyArray;
  const fits = name === "out" ? Array.isArray(array) || length >= keys.length : length === keys.length;
  if (!fits) throw new RangeError(`There are ${keys.length} keys, but the length of ${name} is ${length}`);
}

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
    for (let index = 0; index < keys.length; index++) alone(index);
    return;
  }

  if (!heap.borrowed) heap.borrowLane();
  const halves = halvesOf(keys);
  const outHalves = name === "BigInt64Array" ? halvesOf(out as BigInt64Array) : undefined;
  for (let start = 0; start < keys.length; start += CHUNK_ENTRIES) {
    const count = Math.min(keys.length - start, CHUNK_ENTRIES);
    heap.writeChunk(CHUNK_KEYS, halves, start, count);
    heap.kernel.getMany(count);
    if (outHalves !== undefined) takeLongs(heap, outHalves, start, count, alone);
    else if (name === "Float64Array") takeDoubles(heap, out as Float64Array, start, count, alone);
    else if (name === undefined) takeValues(heap, out, start, count, alone);
    else if (name === "BigUint64Array") for (let i = 0; i < count; i++) alone(start + i);
    else takeNarrow(heap, out as NumberArray, start, count, alone);
  }
}

// One loop for each kind of `out`, so that each stays specialised and boxes no number.

type Alone = (index: number) => void;

function takeDoubles(
  { ints, doubles }: LongHeap,
  out: Float64Array,
  start: number,
  count: number,
  alone: Alone,
) {
  for (let i = 0; i < count; i++) {
    const shape = ints[(CHUNK_SHAPES >> 2) + i];
    if (shape === NUMBER_SHAPE) out[start + i] = doubles[(CHUNK_CELLS >> 3) + i] as number;
    else if (shape === 0) out[start + i] = Number.NaN;
    else alone(start + i);
  }
}

function takeNarrow(
  { ints, doubles }: LongHeap,
  out: NumberArray,
  start: number,
  count: number,
  alone: Alone,
) {
  for (let i = 0; i < count; i++) {
    const shape = ints[(CHUNK_SHAPES >> 2) + i];
    const value = shape === NUMBER_SHAPE ? (doubles[(CHUNK_CELLS >> 3) + i] as number) : Number.NaN;
    const before = out[start + i] as number;
    out[start + i] = value;
    if (shape === 0 || out[start + i] === value) continue;
    out[start + i] = before;
    alone(start + i);
  }
}

function takeLongs({ ints }: LongHeap, halves: Int32Array, start: number, count: number, alone: Alone) {
  for (let i = 0; i < count; i++) {
    const shape = ints[(CHUNK_SHAPES >> 2) + i];
    if (shape !== INT64_SHAPE && shape !== 0) {
      alone(start + i);
      continue;
    }
    halves[2 * (start + i)] = shape === 0 ? 0 : (ints[(CHUNK_CELLS >> 2) + 2 * i] as number);
    halves[2 * (start + i) + 1] = shape === 0 ? 0 : (ints[(CHUNK_CELLS >> 2) + 2 * i + 1] as number);
  }
}

function takeValues({ ints, doubles }: LongHeap, out: AnyArray, start: number, count: number, alone: Alone) {
  for (let i = 0; i < count; i++) {
    const shape = ints[(CHUNK_SHAPES >> 2) + i];
    if (shape === NUMBER_SHAPE) out[start + i] = doubles[(CHUNK_CELLS >> 3) + i];
    else if (shape === 0) out[start + i] = undefined;
    else alone(start + i);
  }
}

/** Puts the leading numbers of a chunk of `values` in the lane, or ones if there are none. Returns how many. */
function writeNumbers(
  { doubles }: LongHeap,
  values: AnyArray | undefined,
  start: number,
  count: number,
): number {
  for (let i = 0; i < count; i++) {
    const value = values === undefined ? 1 : values[start + i];
    if (typeof value !== "number") return i;
    doubles[(CHUNK_CELLS >> 3) + i] = value;
  }
  return count;
}

/** Stores the values, or with `flags` adds them, in order. Without a `heap`, every entry goes through `alone`. */
export function updateBatch(
  heap: LongHeap | undefined,
  keys: BigInt64Array,
  values: AnyArray | undefined,
  flags: number,
  alone: Alone,
): void {
  const halves = halvesOf(keys);
  const name = typedName(values);
  const longs = flags === 0 && name === "BigInt64Array";
  const cells = longs || name === "Float64Array" ? halvesOf(values as BigInt64Array) : undefined;
  for (let start = 0; start < keys.length; start += CHUNK_ENTRIES) {
    const count = Math.min(keys.length - start, CHUNK_ENTRIES);
    let done = 0;
    if (heap !== undefined) {
      if (!heap.borrowed) heap.borrowLane();
      if (cells !== undefined) heap.writeChunk(CHUNK_CELLS, cells, start, count);
      const ready = cells === undefined ? writeNumbers(heap, values, start, count) : count;
      heap.writeChunk(CHUNK_KEYS, halves, start, ready);
      done = heap.kernel.updateMany(ready, longs ? INT64_SHAPE : NUMBER_SHAPE, flags);
    }
    for (; done < count; done++) alone(start + done);
  }
}

/** Returns how many of the keys had a value. */
export function deleteBatch(heap: LongHeap, keys: BigInt64Array): number {
  if (!heap.borrowed) heap.borrowLane();
  const halves = halvesOf(keys);
  let deleted = 0;
  for (let start = 0; start < keys.length; start += CHUNK_ENTRIES) {
    const count = Math.min(keys.length - start, CHUNK_ENTRIES);
    heap.writeChunk(CHUNK_KEYS, halves, start, count);
    heap.kernel.updateMany(count, 0, 0);
    deleted += heap.ints[LANE_COUNT >> 2] as number;
  }
  return deleted;
}
