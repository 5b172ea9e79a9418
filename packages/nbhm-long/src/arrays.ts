// The arrays that the batch calls take.

import { checkList, wrongType } from "@concurrent-maps/core/internal";
import { typedBuffer, typedLength, typedName, typedOffset } from "@concurrent-maps/core/internal/tables";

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

/** The first `count` elements as pairs of words. The view stays that long if the buffer grows. */
export function halvesOf(
  array: BigInt64Array | Float64Array,
  count: number = typedLength(array),
): Int32Array {
  return count === 0 ? new Int32Array() : new Int32Array(typedBuffer(array), typedOffset(array), 2 * count);
}

/** User code that runs in a batch can shrink or transfer a buffer, whose words would then read as zeros. */
export function checkIntact(halves: Int32Array): void {
  if (halves.length === 0)
    throw new TypeError("An array of the batch was shrunk or transferred during the call");
}

/** Returns how many there are, which the call must not read again. */
export function checkKeys(keys: unknown): number {
  if (typedName(keys) !== "BigInt64Array") throw wrongType("The keys", "a BigInt64Array", keys);
  return typedLength(keys);
}

/** A plain array grows, and a typed one may be longer than it needs to be. */
export function checkOut(out: AnyArray, keyCount: number): void {
  const tooShort = typedName(out) !== undefined && typedLength(out) < keyCount;
  checkList("out", out, tooShort ? keyCount : undefined);
}

/** Handles one index of a batch by the map's method for one key, which takes any value or says why not. */
export type Alone = (index: number) => void;
