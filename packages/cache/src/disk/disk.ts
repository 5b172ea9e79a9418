import type { Packed } from "@concurrent-maps/core/internal";
import { fromBytes, keyToBytes, toBytes } from "../entries/bytes.ts";
import type { Entry, Found } from "../entries/entry.ts";
import type { Invalidation } from "../entries/invalidation.ts";
import { ON_DISK, VALUE } from "../memory/layout.ts";
import type { MemoryTier } from "../memory/memory-tier.ts";
import type { Settings } from "../memory/settings.ts";
import type { CacheStore } from "../store.ts";
import type { Deferred } from "./deferred.ts";
import { IdledOut } from "./idled-out.ts";
import { type OpenWrite, OpenWrites } from "./open-writes.ts";
import { PendingInvalidations } from "./pending.ts";

/** A listener may write in the middle of a transaction, through any copy of the packages, and must join it. */
interface OpenTransaction {
  /** The store that this thread has a transaction of, if it has. */
  store: CacheStore | undefined;
  /** Why the pending invalidations could not be applied before it. Applying them later would undo what it stored. */
  pendingFailure: { readonly error: unknown } | undefined;
  /** To be closed when it ends. */
  readonly writes: OpenWrite[];
}

/** One thread's transactions of the store, and its entries as they would be with all that has yet to reach it. */
export class Disk {
  readonly pending: PendingInvalidations;
  readonly writes: OpenWrites;
  readonly idle: IdledOut;
  readonly deferred: Deferred;
  readonly #settings: Settings;
  readonly #open: OpenTransaction;
  #ownStore: CacheStore;

  constructor(memory: MemoryTier, store: CacheStore, settings: Settings, deferred: Deferred) {
    this.pending = new PendingInvalidations(memory);
    this.writes = new OpenWrites(memory.kernel);
    this.idle = new IdledOut(memory);
    this.deferred = deferred;
    this.#settings = settings;
    this.#open = memory.table.heap.threadLocal("transaction", {
      store: undefined,
      pendingFailure: undefined,
      writes: [],
    });
    this.#ownStore = store;
  }

  get isInTransaction(): boolean {
    return this.#open.store !== undefined;
  }

  get store(): CacheStore {
    return this.#open.store ?? this.#ownStore;
  }

  /** Goes on with another store over the same data. */
  useStore(store: CacheStore, shared: unknown): void {
    const { keyCodec, valueCodec } = this.#settings;
    store.open({ keyCodec, valueCodec }, shared);
    this.#ownStore = store;
  }

  transaction<T>(work: () => T): T {
    if (this.#open.store !== undefined) return work();
    this.applyPending();
    this.#open.store = this.#ownStore;
    try {
      return this.store.transaction(work);
    } finally {
      this.#open.store = undefined;
      for (const write of this.#open.writes.splice(0)) this.writes.close(write);
    }
  }

  openWrite(key?: Packed): void {
    this.#open.writes.push(this.writes.open(key));
  }

  hasIdled(key: Packed): boolean {
    const stored = this.store.get(keyToBytes(key));
    return stored !== undefined && this.idle.idledAt(key, stored) !== undefined;
  }

  put(key: Packed, { value, created, expires, tti, accessed, groups }: Entry, flushed: boolean): void {
    if (this.#open.pendingFailure !== undefined) throw this.#open.pendingFailure.error;
    this.store.put(keyToBytes(key), {
      value: toBytes(value),
      created,
      expires,
      tti,
      accessed,
      groups,
      flushed,
    });
  }

  /** The format has no place for a weight or stale windows, so the entry gets the defaults. */
  read(key: Packed): Found | undefined {
    const stored = this.pending.correct(key, () => this.store.get(keyToBytes(key)));
    if (stored === undefined) return undefined;
    const { staleWhileRevalidate, staleIfError } = this.#settings;
    return {
      staleWhileRevalidate,
      staleIfError,
      weight: 1,
      ...stored,
      expires: Math.min(stored.expires, this.idle.idledAt(key, stored) ?? Infinity),
      accessed: Math.max(stored.accessed, this.deferred.accessed(key)),
      value: fromBytes(stored.value),
      stamp: 0,
      slot: 0,
      bits: VALUE | ON_DISK,
    };
  }

  invalidate(kind: Invalidation, subject?: Packed): void {
    const store = this.store;
    if (kind === "clear" || kind === "flushAll") store[kind]();
    else if (kind === "delete") store.delete(keyToBytes(subject as Packed));
    else {
      const keys = kind === "flushGroup" ? store.keys(subject as string) : [keyToBytes(subject as Packed)];
      for (const key of keys) store.amend(key, { flushed: true });
    }
  }

  deferDelete(key: Packed): void {
    // A closed store cannot be asked, and other threads may still read it.
    if (this.store.closed || this.read(key) !== undefined) this.pending.add("delete", key);
  }

  /** Whoever left them has had the error, so it is raised again only by a write that must wait for them. */
  applyPending(): void {
    if (this.#open.store !== undefined) return;
    this.#open.pendingFailure = undefined;
    if (this.pending.isEmpty) return;
    try {
      this.pending.apply(
        (work) => this.store.transaction(work),
        (kind, subject) => this.invalidate(kind, subject),
      );
    } catch (error) {
      this.#open.pendingFailure = { error };
    }
  }

  /** Closes the writes that dead threads have left open. A transaction of ours can end only after theirs have. */
  closeLingering(): void {
    const lingering = this.writes.lingering();
    if (lingering.length > 0) this.transaction(() => this.#open.writes.push(...lingering));
  }
}
