/**
 * {@link ConcurrentReaderHashMap}: a map in shared memory for tables that every worker reads and few change.
 *
 * @module
 */

export * from "@concurrent-maps/core";
export { ConcurrentReaderHashMap } from "./concurrent-reader-hash-map.ts";
export type { ReaderMapOptions } from "./options.ts";
