import type { Packed } from "@concurrent-maps/core/internal";
import { fromBytes, keyToBytes, toBytes } from "../bytes.ts";
import type { Entry, Found } from "../entry.ts";
import { ON_DISK, VALUE } from "../memory/layout.ts";
import type { MemoryTier } from "../memory/memory-tier.ts";
import type { Invalidation } from "../outbox.ts";
import type { Settings } from "../settings.ts";
import { Arrears } from "./arrears.ts";
import type { Deferred } from "./deferred.ts";
import { IdleNotes } from "./idle-notes.ts";
import { type OpenWrite, OpenWrites } from "./open-writes.ts";
import type { CacheStore } from "./store.ts";

/** A listener may write in the middle of a transaction, through any copy of the packages, and must join it. */
interface OpenTransaction {
  /** The store that this thread has a transaction of, if it has. */
  store: CacheStore | undefined;
  /** Why the arrears could not be paid before it. A later payment would undo what it stored. */
  unpaid: { readonly error: unknown } | undefined;
  /** To be closed when it ends. */
  readonly writes: OpenWrite[];
}

/** One thread's transactions of the store, and its entries as they would be with all that has yet to reach it. */
export class Disk {
  readonly arrears: Arrears;
  readonly writes: OpenWrites;
  readonly idle: IdleNotes;
  readonly deferred: Deferred;
  readonly #settings: Settings;
  readonly #open: OpenTransaction;
  #ownStore: CacheStore;

  constructor(memory: MemoryTier, store: CacheStore, settings: Settings, deferred: Deferred) {
    this.arrears = new Arrears(memory);
    this.writes = new OpenWrites(memory.table.heap.kernel);
    this.idle = new IdleNotes(memory);
    this.deferred = deferred;
    this.#settings = settings;
    this.#open = memory.table.heap.record("transaction", { store: undefined, unpaid: undefined, writes: [] });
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
    this.payArrears();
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
    if (this.#open.unpaid !== undefined) throw this.#open.unpaid.error;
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
    const stored = this.arrears.correct(key, () => this.store.get(keyToBytes(key)));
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

  oweDelete(key: Packed): void {
    // A closed store cannot be asked, and other threads may still read it.
    if (this.store.closed || this.read(key) !== undefined) this.arrears.add("delete", key);
  }

  /** Whoever incurred them has had the error, so it is raised again only by a write that must wait for them. */
  payArrears(): void {
    if (this.#open.store !== undefined) return;
    this.#open.unpaid = undefined;
    if (this.arrears.isEmpty) return;
    try {
      this.arrears.pay(
        (work) => this.store.transaction(work),
        (kind, subject) => this.invalidate(kind, subject),
      );
    } catch (error) {
      this.#open.unpaid = { error };
    }
  }

  /** Closes the writes that dead threads have left open. A transaction of ours can end only after theirs have. */
  closeLingering(): void {
    const lingering = this.writes.lingering();
    if (lingering.length > 0) this.transaction(() => this.#open.writes.push(...lingering));
  }
}
