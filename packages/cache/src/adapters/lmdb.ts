/**
 * {@link LmdbStore}: a disk tier for `ConcurrentCache`. Needs the `lmdb` package.
 *
 * @module
 */

import { mkdirSync, realpathSync } from "node:fs";
import { checkOptions, describeType, is } from "@concurrent-maps/core/internal";
import { AttachedDatabase } from "../lmdb/attached.ts";
import type { Client } from "../lmdb/client.ts";
import { Database, type DatabaseOptions } from "../lmdb/database.ts";
import { FolderLock } from "../lmdb/folder-lock.ts";
import { loadLmdb } from "../lmdb/library.ts";
import type { Mailbox } from "../lmdb/mailbox.ts";
import { WriterThread } from "../lmdb/writer-thread.ts";
import { LIMITS } from "../options.ts";
import type { CacheStore, StoredCodecs, StoredEntry } from "../store.ts";

/** The options of an {@link LmdbStore}. Those of the thread that makes the cache apply to all. */
export interface LmdbStoreOptions {
  /** The most entries on disk. Default `Infinity`. */
  maxEntries?: number | undefined;
  /** The most bytes of encoded keys, values and groups on disk. The file is larger. Default `Infinity`. */
  maxBytes?: number | undefined;
  /** Whether a write waits for the device. With `false` the store survives `kill -9`, but not a power cut. Default `true`. */
  fsync?: boolean | undefined;
}

/**
 * Keeps a cache's entries in an LMDB database. When it is full it drops those that were stored first. An operation
 * on one key takes logarithmic time.
 *
 * Make the cache in the main thread. Workers that attach to it read the database themselves, and write through a
 * thread that the main one starts, so that killing or pausing them cannot leave the database locked. One process
 * uses a folder at a time.
 *
 * @example
 * ```ts
 * import { tmpdir } from "node:os";
 * import { ConcurrentCache } from "@concurrent-maps/cache";
 * import { LmdbStore } from "@concurrent-maps/cache/lmdb";
 *
 * const store = new LmdbStore(`${tmpdir()}/pages`, { maxBytes: 2 ** 30 });
 * const pages = new ConcurrentCache<string, string>({ maxEntries: 1000, store });
 * pages.set("/", "<h1>Home</h1>");
 * pages.detach();
 * await store.close();
 * ```
 */
export class LmdbStore implements CacheStore {
  /** The real path of the folder. */
  readonly id: string;
  readonly #options: DatabaseOptions;
  #database: Database | undefined;
  /** If this store made the cache. */
  #lock: FolderLock | undefined;
  #writerThread: WriterThread | undefined;
  /** If it attached to the cache. */
  #attached: AttachedDatabase | undefined;
  #closing: Promise<void> | undefined;

  /** A store in a folder, which is made if need be. Each thread makes its own. */
  constructor(folder: string, options: LmdbStoreOptions = {}) {
    if (typeof folder !== "string" || folder === "") {
      throw new TypeError(
        `An LmdbStore needs the path of a folder, not ${folder === "" ? '""' : describeType(folder)}`,
      );
    }
    const own = checkOptions(options, { ...LIMITS, fsync: is.boolean });
    mkdirSync(folder, { recursive: true });
    this.id = realpathSync(folder);
    const { maxEntries = Infinity, maxBytes = Infinity, fsync = true } = own;
    this.#options = { folder: this.id, maxEntries, maxBytes, fsync };
  }

  /** Whether `close` has been called, here or in the thread that made the cache. */
  get closed(): boolean {
    return this.#closing !== undefined || this.#attached?.client?.stopped === true;
  }

  /** See {@link CacheStore.size}. */
  get size(): number {
    return this.#reader().size;
  }

  /**
   * See {@link CacheStore.open}. Also refuses a folder that another process is using, and a database that is not a
   * cache's or is of a later format.
   */
  open(codecs: StoredCodecs, shared?: unknown): void {
    if (shared !== undefined && this.#database === undefined && !this.#closing) {
      this.#attached = AttachedDatabase.join(shared as Mailbox);
      this.#database = this.#attached.database;
    }
    this.#reader().check(codecs);
  }

  /** See {@link CacheStore.share}. Starts the writer thread. */
  share(): unknown {
    this.#reader();
    this.#writerThread ??= new WriterThread(this.#options);
    return this.#writerThread.mailbox;
  }

  /** See {@link CacheStore.get}. */
  get(key: Uint8Array): StoredEntry | undefined {
    return this.#reader().get(key);
  }

  /** See {@link CacheStore.keys}. */
  keys(group?: string): Uint8Array[] {
    return this.#reader().keys(group);
  }

  /** See {@link CacheStore.expired}. */
  expired(time: number, limit: number): Uint8Array[] {
    return this.#reader().expired(time, limit);
  }

  /** See {@link CacheStore.transaction}. */
  transaction<T>(work: () => T): T {
    return this.#writer().transaction(work);
  }

  /** See {@link CacheStore.put}. */
  put(key: Uint8Array, entry: StoredEntry): void {
    this.#writer().put(key, entry);
  }

  /** See {@link CacheStore.amend}. */
  amend(key: Uint8Array, changes: { readonly accessed?: number; readonly flushed?: true }): void {
    this.#writer().amend(key, changes);
  }

  /** See {@link CacheStore.delete}. */
  delete(key: Uint8Array): boolean {
    return this.#writer().delete(key);
  }

  /** See {@link CacheStore.flushAll}. */
  flushAll(): void {
    this.#writer().flushAll();
  }

  /** See {@link CacheStore.clear}. */
  clear(): void {
    this.#writer().clear();
  }

  /**
   * Ends this store's access. That of the store that made the cache also ends the workers' writing, and frees the
   * folder for another process. Optional.
   */
  close(): Promise<void> {
    // Nothing here may wait on the attached database's promise: a worker that never yields would collect the waits.
    this.#closing ??=
      this.#attached === undefined ? this.#closeOwn() : (this.#attached.leave() ?? Promise.resolve());
    return this.#closing;
  }

  async #closeOwn(): Promise<void> {
    if (this.#writerThread !== undefined) await this.#writerThread.close();
    await Promise.all([this.#database?.close(), this.#lock?.release()]);
  }

  #reader(): Database {
    if (this.#closing || this.#database?.closed)
      throw new TypeError(`The store in ${this.id} has been closed`);
    if (this.#database === undefined) {
      this.#lock ??= new FolderLock(this.id);
      this.#database = new Database(loadLmdb(), this.#options, false);
    }
    return this.#database;
  }

  #writer(): Database | Client {
    const database = this.#reader();
    return this.#attached?.client ?? database;
  }
}
