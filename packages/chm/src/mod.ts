/**
 * {@link ConcurrentHashMap}: a growing, atomic map in shared memory, for any number of workers.
 *
 * @module
 */

export * from "@concurrent-maps/core";
export { ConcurrentHashMap } from "./concurrent-hash-map.ts";
