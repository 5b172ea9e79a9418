import type { Maybe } from "@concurrent-maps/core";
import type { PORTABLE, Portable } from "@concurrent-maps/core/internal";
import type { WorkerPool } from "./pool/worker-pool.ts";

/** Any of the shared maps, or a key set. As in a `Set`, a key set's values are its keys. */
export interface BulkSource<K, V> {
  /** The number of entries, which is compared with the threshold. */
  readonly size: number;
  /** The entries. */
  entries(): Iterable<[K, V]>;
  /** @internal */
  [PORTABLE](): Portable;
}

/** Names an export of a module, which each thread imports for itself. */
export interface ModuleReference {
  /** A URL, or a path, which if it starts with `./` or `../` is taken from the working directory or the page. */
  module: URL | string;
  /** The name of the export. */
  export: string;
}

/** A function that uses no outer variable, or a reference to an exported one. A promise that it returns is awaited. */
export type Callback<Args extends unknown[], R> = ((...args: Args) => R | PromiseLike<R>) | ModuleReference;

/** Makes something of an entry, key or value. `null` or `undefined` skips it. */
export type Transformer<Args extends unknown[], U> = Callback<Args, Maybe<U>>;

/** Combines two results. Their order and grouping vary, so it must be associative and commutative. */
export type Reducer<U, C> = Callback<[a: U, b: U, context: C], Maybe<U>>;

/** How far a job has come. */
export interface BulkProgress {
  /** How many entries have been visited. */
  visited: number;
  /** The map's size when the job began. `visited` may end above or below it if the map changes meanwhile. */
  total: number;
}

/** The last argument of every bulk operation. */
export interface BulkOptions<C = undefined> {
  /** Every callback's last parameter. With a finite threshold it is a clone, in which maps and views stay live. */
  context?: C;
  /** Stops the job, which then rejects with the signal's reason. */
  signal?: AbortSignal | undefined;
  /** The pool to use in place of the default one. */
  pool?: WorkerPool | undefined;
  /** Called on the calling thread as the job advances, and once when it has succeeded. */
  onProgress?: ((progress: BulkProgress) => void) | undefined;
  /** Where workers find the maps' custom codecs: exports that are a codec or `{ keyCodec, valueCodec }`. */
  codecs?: ModuleReference | readonly ModuleReference[] | undefined;
}
