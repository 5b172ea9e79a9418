// The arrays that the batch calls take.

import { checkList, describeType } from "@concurrent-maps/core/internal";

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

export type AnyArray = { [index: number]: unknown; readonly length: number };

/** By tag, so that an array from another realm passes. */
export function typedName(array: unknown): string | undefined {
  return ArrayBuffer.isView(array) && "length" in array
    ? (array as Int8Array)[Symbol.toStringTag]
    : undefined;
}

export function halvesOf(array: BigInt64Array | Float64Array): Int32Array {
  return array.length === 0
    ? new Int32Array()
    : new Int32Array(array.buffer, array.byteOffset, 2 * array.length);
}

export function checkKeys(keys: unknown): void {
  if (typedName(keys) !== "BigInt64Array") {
    throw new TypeError(`The keys must be a BigInt64Array, not ${describeType(keys)}`);
  }
}

/** A plain array grows, and a typed one may be longer than it needs to be. */
export function checkOut(out: AnyArray, keys: BigInt64Array): void {
  const tooShort = typedName(out) !== undefined && out.length < keys.length;
  checkList("out", out, tooShort ? keys.length : undefined);
}

/** Handles one index of a batch by the map's method for one key, which takes any value or says why not. */
export type Alone = (index: number) => void;
