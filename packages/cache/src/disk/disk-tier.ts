// Every write runs in a transaction of the store, and there also takes the key's head out of memory. That revokes
// any load, which checks its claim in a transaction too. Reads take no part in that: one may copy the old entry to
// memory just before the commit. So after the commit a write does the same to memory again.

import { MAX_VALUE_BYTES, type Packed, unshared } from "@concurrent-maps/core/internal";
import { byteLength, bytesOf, type Entry, type Tier } from "../entry.ts";
import type { Events } from "../events.ts";
import type { Settings } from "../handle.ts";
import { EMPTY, type Head, holdsValue, IS_ON_DISK } from "../memory/heads.ts";
import type { Found, MemoryTier } from "../memory/memory-tier.ts";
import { fromBytes, keyToBytes, toBytes } from "../shared/bytes.ts";
import { EXPIRATIONS } from "../shared/layout.ts";
import type { StoreMode } from "../types.ts";
import { Deferred, nameOf } from "./deferred.ts";
import type { CacheStore } from "./store.ts";

/** How many expired entries one transaction frees. */
const EXPIRY_BATCH = 256;

/** Memory in front of a store. */
export class DiskTier implements Tier<Found> {
  readonly #memory: MemoryTier;
  readonly #store: CacheStore;
  readonly #mode: StoreMode;
  readonly #events: Events;
  readonly #deferred: Deferred;
  #inTransaction = false;

  constructor(memory: MemoryTier, store: CacheStore, settings: Settings, events: Events) {
    store.open({ keyCodec: settings.keyCodec, valueCodec: settings.valueCodec }, settings.storeShared);
    this.#memory = memory;
    this.#store = store;
    this.#mode = settings.storeMode;
    this.#events = events;
    this.#deferred = new Deferred(() => this.catchUp());
    memory.beforeEviction = (key, head) => this.#beforeEviction(key, head);
  }

  size(): number {
    let size = this.#store.size;
    if (this.#mode !== "overflow") return size;
    for (const [, head] of this.#memory.records.all())
      if (holdsValue(head) && !(head.flags & IS_ON_DISK)) size++;
    return size;
  }

  read(key: Packed): Found | undefined {
    return this.#memory.read(key) ?? this.#readStore(key);
  }

  readSettled(key: Packed): Found | undefined {
    return this.#transaction(() => this.read(key));
  }

  touch(key: Packed, entry: Found, now: number): void {
    const accessed = entry.tti === Infinity ? undefined : now;
    // Copying to memory in overflow mode evicts to disk, which a read must not wait for.
    const promote = entry.head === undefined && this.#mode === "overflow";
    const onDisk = entry.head === undefined || entry.head.flags & IS_ON_DISK;
    if (promote || (onDisk && accessed !== undefined))
      this.#deferred.add({ key: unshared(key), accessed, promote });
    if (entry.head !== undefined) this.#memory.touch(key, entry, now);
    else if (this.#mode === "write-through") this.#promote(key);
  }

  write(key: Packed, entry: Entry, claim?: number): boolean {
    const memory = this.#memory;
    if (byteLength(entry.value) > MAX_VALUE_BYTES) throw new RangeError("A value may take at most 256 MiB");
    const inMemory = this.#mode === "overflow" && memory.fits(bytesOf(key, entry));
    let slot = -1;
    const written = this.#transaction(() => {
      const head = memory.heads.get(key);
      if (claim !== undefined && !memory.isHeld(head, claim)) {
        // An earlier run of this transaction may have stored the result, and then lost its turn.
        if (slot < 0 || head?.stamp !== claim) return false;
        this.#store.delete(keyToBytes(key));
        return true;
      }
      if (inMemory) {
        slot = memory.store(key, entry, claim);
        if (slot >= 0) this.#store.delete(keyToBytes(key));
        return slot >= 0;
      }
      this.#put(key, entry, claim !== undefined && memory.flushes.isFlushed(claim, entry.groups, 0));
      // A load's own claim stays until the commit, so that its waiters find the result.
      if (claim === undefined) memory.remove(key);
      return true;
    });
    if (!written) return false;
    if (inMemory) memory.trim(slot);
    else memory.remove(key);
    if (this.#mode === "write-through") this.#promote(key);
    return true;
  }

  remove(key: Packed): boolean {
    return this.#onBoth(
      () => this.#memory.remove(key),
      () => this.#store.delete(keyToBytes(key)),
    );
  }

  flushEntry(key: Packed): void {
    this.#onBoth(
      () => this.#memory.flushEntry(key),
      () => this.#store.amend(keyToBytes(key), { flushed: true }),
    );
  }

  flushGroup(group: string): void {
    this.#onBoth(
      () => this.#memory.flushGroup(group),
      () => {
        for (const key of this.#store.keys(group)) this.#store.amend(key, { flushed: true });
      },
    );
  }

  flushAll(): void {
    this.#onBoth(
      () => this.#memory.flushAll(),
      () => this.#store.flushAll(),
    );
  }

  clear(): void {
    this.#onBoth(
      () => this.#memory.clear(),
      () => this.#store.clear(),
    );
  }

  *keys(group?: string): Generator<Packed> {
    const seen = new Set<string>();
    // Memory first, since entries move from there to disk.
    for (const key of this.#memory.keys(group)) {
      seen.add(nameOf(key));
      yield key;
    }
    for (const bytes of this.#store.keys(group)) {
      const key = fromBytes(bytes) as Packed;
      if (!seen.has(nameOf(key))) yield key;
    }
  }

  /** Frees some of the entries on disk that had expired by `cutoff`. True if there may be more. */
  expire(cutoff: number): boolean {
    this.catchUp();
    if (this.#store.closed || this.#store.expired(cutoff, 1).length === 0) return false;
    const keys = this.#transaction(() =>
      this.#store.expired(cutoff, EXPIRY_BATCH).filter((key) => this.#store.delete(key)),
    );
    for (const key of keys) {
      this.#memory.count(EXPIRATIONS);
      this.#events.emit("expire", fromBytes(key));
    }
    return keys.length === EXPIRY_BATCH;
  }

  /** Does the writing that reads have put off. */
  catchUp(): void {
    const hits = this.#deferred.take();
    if (this.#store.closed) return;
    try {
      if (hits.some(({ accessed }) => accessed !== undefined)) {
        this.#transaction(() => {
          for (const { key, accessed } of hits) {
            if (accessed !== undefined) this.#store.amend(keyToBytes(key), { accessed });
          }
        });
      }
      for (const { key, promote } of hits) if (promote) this.#promote(key);
    } catch (error) {
      this.#events.report(error);
    }
  }

  #onBoth(onMemory: () => unknown, onStore: () => unknown): boolean {
    const results: unknown[] = [];
    this.#transaction(() => results.push(onMemory(), onStore()));
    onMemory();
    return results.includes(true);
  }

  #transaction<T>(work: () => T): T {
    if (this.#inTransaction) return work();
    this.#inTransaction = true;
    try {
      return this.#store.transaction(work);
    } finally {
      this.#inTransaction = false;
    }
  }

  #put(key: Packed, { value, created, expires, tti, accessed, groups }: Entry, flushed: boolean): void {
    this.#store.put(keyToBytes(key), {
      value: toBytes(value),
      created,
      expires,
      tti,
      accessed,
      groups,
      flushed,
    });
  }

  #readStore(key: Packed): Found | undefined {
    const stored = this.#store.get(keyToBytes(key));
    if (stored === undefined) return undefined;
    const accessed = Math.max(stored.accessed, this.#deferred.accessed(key));
    return { ...stored, accessed, value: fromBytes(stored.value), head: undefined };
  }

  /** Copies an entry to memory. It marks the key before it reads, so that a write in between makes the copy fail. */
  #promote(key: Packed): void {
    const memory = this.#memory;
    const head = memory.heads.get(key);
    if (holdsValue(head)) return;
    const stamp = memory.control.drawStamp();
    if (!memory.records.swap(key, head, { ...(head ?? EMPTY), stamp })) return;
    const allows = (current: Head | undefined) => current?.stamp === stamp;
    const entry = this.#readStore(key);
    const bytes = entry === undefined ? 0 : bytesOf(key, entry);
    if (entry !== undefined && memory.fits(bytes)) {
      memory.trim(memory.place(key, entry, { stamp, bytes, flags: IS_ON_DISK, keepClaim: true, allows }));
      return;
    }
    const mark = memory.heads.get(key);
    if (mark !== undefined && allows(mark)) memory.records.drop(key, mark);
  }

  /** An entry that the store refuses is evicted all the same. */
  #beforeEviction(key: Packed, head: Head): void {
    if (head.flags & IS_ON_DISK) return;
    try {
      this.#transaction(() => {
        const entry = this.#memory.read(key);
        if (entry?.head?.stamp === head.stamp) this.#put(key, entry, entry.flushed);
      });
    } catch (error) {
      this.#events.report(error);
    }
  }
}
