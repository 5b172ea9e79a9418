/**
 * {@link ConcurrentCache}: one bounded cache in shared memory, for any number of workers.
 *
 * @module
 */

export { type Codec, RecursiveUpdateError, SnapshotError } from "@concurrent-maps/core";
export { ConcurrentCache } from "./concurrent-cache.ts";
export type { CacheStore, StoredCodecs, StoredEntry, StoredInfo } from "./store.ts";
export type * from "./types.ts";
