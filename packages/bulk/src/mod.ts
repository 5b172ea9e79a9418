/**
 * Parallel {@link forEach}, {@link search} and {@link reduce} over any of the shared maps, or a key set.
 *
 * Each takes a `threshold`: a map with fewer entries is scanned on the calling thread, and any other in place by the
 * workers of a {@link WorkerPool}. Either way, a key that is present throughout is visited exactly once.
 *
 * @module
 */

export * from "./for-each.ts";
export { WorkerPool, type WorkerPoolOptions } from "./pool/worker-pool.ts";
export * from "./reduce.ts";
export * from "./reduce-to-scalar.ts";
export * from "./search.ts";
export type * from "./types.ts";
