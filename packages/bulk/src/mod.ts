/**
 * Parallel {@link forEach}, {@link search} and {@link reduce} over any of the shared maps, or a key set.
 *
 * Each takes a `threshold`: a map with fewer entries is scanned on the calling thread, and any other in place by the
 * workers of a {@link WorkerPool}. Either way, a key that is present throughout is visited exactly once.
 *
 * @module
 */

export type { Part } from "./job/fold.ts";
export * from "./operations.ts";
export { WorkerPool, type WorkerPoolOptions } from "./pool/worker-pool.ts";
export type * from "./signatures.ts";
export type * from "./types.ts";
