/**
 * {@link NonBlockingHashMapLong}: a map of 64-bit keys in shared memory, in which no operation ever waits.
 *
 * @module
 */

export * from "@concurrent-maps/core";
export type { BigIntArray, NumberArray } from "./arrays.ts";
export type { LongMapOptions } from "./kind.ts";
export { NonBlockingHashMapLong } from "./non-blocking-hash-map-long.ts";
