/** What a store knows of an entry beside its value. Times are the cache's clock's, and may be `Infinity`. */
export interface StoredInfo {
  /** When it was stored. */
  readonly created: number;
  /** When it expires, if it has not idled out before. */
  readonly expires: number;
  /** Its time to idle. */
  readonly tti: number;
  /** When it was last hit, as far as the store has been told. */
  readonly accessed: number;
  /** The groups that it belongs to, without repeats. */
  readonly groups: readonly string[];
  /** Whether it has been flushed. */
  readonly flushed: boolean;
}

/** An entry as a store keeps it. */
export interface StoredEntry extends StoredInfo {
  /** The value, encoded. */
  readonly value: Uint8Array;
}

/** The names of the codecs that a store's entries are written with. */
export interface StoredCodecs {
  /** The name of the key codec, if there is one. */
  readonly keyCodec: string | undefined;
  /** The name of the value codec, if there is one. */
  readonly valueCodec: string | undefined;
}

/**
 * The disk tier of a cache. Each thread has its own object over the same data. Keys and values are opaque bytes.
 *
 * Every method is synchronous. A read sees every transaction that has returned, in any thread. The methods that
 * change anything are called only inside `transaction`, and no transaction is begun inside another. If one fails, as
 * on a full disk, the cache remembers what it was to remove or flush, and tries that again before it stores anything.
 */
export interface CacheStore {
  /** Names the data, such as by its path. `attach` refuses a store with another id. */
  readonly id: string;
  /** Once this is true the cache does no more background work on the store. */
  readonly closed?: boolean;
  /** The number of entries. */
  readonly size: number;
  /**
   * Called when a cache starts to use the store. Throws if its entries were written with other codecs. For a cache
   * that is being attached, `shared` is what `share` gave.
   */
  open(codecs: StoredCodecs, shared?: unknown): void;
  /** Something for other threads' stores, which travels in the cache's handle. */
  share?(): unknown;
  /** The key's entry, however stale. */
  get(key: Uint8Array): StoredEntry | undefined;
  /** Every key, or those in a group. */
  keys(group?: string): Uint8Array[];
  /** Up to `limit` keys of entries for which `expires` or `accessed + tti` is at most `time`. */
  expired(time: number, limit: number): Uint8Array[];
  /**
   * Runs `work` with all other threads' transactions shut out. All of its changes are kept, or if it throws, none.
   * Its reads need not see its own changes. If it takes too long, the store may drop its changes and run it again.
   */
  transaction<T>(work: () => T): T;
  /** Stores an entry. A bounded store drops others to make room, and throws a `RangeError` if it can never fit. */
  put(key: Uint8Array, entry: StoredEntry): void;
  /** Changes an entry's `accessed` or `flushed`, if there is one. `accessed` only ever rises. */
  amend(key: Uint8Array, changes: { readonly accessed?: number; readonly flushed?: true }): void;
  /** Removes an entry. Returns whether there was one. */
  delete(key: Uint8Array): boolean;
  /** Marks every entry as flushed. */
  flushAll(): void;
  /** Removes every entry. */
  clear(): void;
}
