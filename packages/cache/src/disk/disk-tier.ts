// Memory in front of a store. For a key that the disk has, the disk has the value, and memory at most the same.
//
// Every write runs in a transaction of the store. One that changes the disk takes the key out of memory first, which
// revokes any load, and takes effect at the commit. Until then no reader copies the key to memory: see open-writes.ts.
// In overflow mode, a write of a key that the disk lacks changes memory alone, and takes effect there.

import { checkSize, nameOf, type Packed, unshared } from "@concurrent-maps/core/internal";
import { fromBytes, keyToBytes } from "../entries/bytes.ts";
import {
  byteLength,
  type Entry,
  type Found,
  type Guard,
  grace,
  isSame,
  type Tier,
  UNGUARDED,
} from "../entries/entry.ts";
import type { Events } from "../entries/events.ts";
import type { Invalidation } from "../entries/invalidation.ts";
import {
  CHANGE_STATUS,
  CHANGED,
  CLAIM_BITS,
  EXPIRATIONS,
  HAD_VALUE,
  MOVES_FROM_DISK,
  ON_DISK,
  UNMET,
  VALUE,
} from "../memory/layout.ts";
import type { MemoryTier } from "../memory/memory-tier.ts";
import type { Settings } from "../memory/settings.ts";
import type { CacheStore } from "../store.ts";
import { Deferred } from "./deferred.ts";
import { Disk } from "./disk.ts";
import { Mover } from "./mover.ts";

/** How many expired entries one transaction frees. */
const EXPIRY_BATCH = 256;
/** In disk-only mode, how long memory keeps a load that the store failed to take: enough for those who wait for it. */
const UNSTORED_MS = 1000;

function isMemoryOnly({ bits }: Found): boolean {
  return (bits & (VALUE | ON_DISK)) === VALUE;
}

export class DiskTier implements Tier {
  readonly disk: Disk;
  readonly #memory: MemoryTier;
  readonly #settings: Settings;
  readonly #events: Events;
  readonly #mover: Mover;

  constructor(memory: MemoryTier, store: CacheStore, settings: Settings, events: Events, shared: unknown) {
    this.disk = new Disk(memory, store, settings, new Deferred(() => this.catchUp()));
    this.disk.useStore(store, shared);
    this.#memory = memory;
    this.#settings = settings;
    this.#events = events;
    this.#mover = new Mover(memory, this.disk, events);
    memory.beforeEviction = (key, found) => this.#mover.beforeEviction(key, found);
  }

  size(): number {
    let size = this.disk.store.size;
    if (this.#settings.storeMode !== "overflow") return size;
    const { table } = this.#memory;
    for (const key of table.keys()) {
      const state = table.read(key, false);
      // An eviction or a move that was cut short leaves an entry in both.
      if (this.#memory.isEntry(state) && isMemoryOnly(state) && !this.disk.store.get(keyToBytes(key))) size++;
    }
    return size;
  }

  read(key: Packed): Found | undefined {
    const look = () => this.#memory.read(key) ?? this.disk.read(key);
    if (this.#settings.storeMode !== "overflow") return look();
    // The entry may leave the disk just after memory was found not to have it.
    while (true) {
      const moves = this.#memory.kernel.readWord(MOVES_FROM_DISK);
      const mayBeMoving = this.disk.writes.has(key);
      const found = look() ?? (mayBeMoving ? look() : undefined);
      if (found !== undefined || this.#memory.kernel.readWord(MOVES_FROM_DISK) === moves) return found;
    }
  }

  readSettled(key: Packed): Found | undefined {
    return this.disk.transaction(() => this.read(key));
  }

  touch(key: Packed, found: Found, now: number): void {
    const mode = this.#settings.storeMode;
    const accessed = found.tti === Infinity ? undefined : now;
    // Copying to memory in overflow mode evicts to disk, which a read must not wait for.
    const promote = found.slot === 0 && mode === "overflow";
    if (promote || (found.bits & ON_DISK && accessed !== undefined))
      this.disk.deferred.add({ key: unshared(key), accessed, promote });
    if (found.slot !== 0) this.#memory.touch(key, found, now);
    else if (mode === "write-through") this.#mover.promote(key);
  }

  confirmIdle(key: Packed, found: Found, now: number): boolean {
    if (found.slot !== 0 && !this.#memory.confirmIdle(key, found, now)) return false;
    this.disk.idle.add(key, found);
    // A copy may have been begun since the entry was read. One that is begun later finds it among those that idled out.
    const state = found.slot === 0 ? this.#memory.table.read(key, false) : undefined;
    if (state !== undefined && !isMemoryOnly(state)) this.#memory.drop(key, state);
    return true;
  }

  write(key: Packed, entry: Entry, guard: Guard): boolean {
    const memory = this.#memory;
    const { claim } = guard;
    const mode = this.#settings.storeMode;
    checkSize(byteLength(entry.value), false);
    let placed = 0;
    const inMemory = (version: number, stamp: number) => {
      const outcome = memory.place(key, entry, claim ?? stamp, { claim, version });
      if (!(outcome & CHANGE_STATUS)) placed = outcome;
      return outcome;
    };
    const onDisk = () =>
      this.disk.put(
        key,
        entry,
        entry.flushed || (claim !== undefined && memory.flushes.isFlushed(claim, entry.groups)),
      );
    try {
      if (!this.#change(key, guard, inMemory, onDisk)) return false;
    } catch (error) {
      // A RangeError is the store's refusal of this entry. Anything else is its own trouble, such as a full disk.
      const isLoad = claim !== undefined && !(error instanceof RangeError);
      // Otherwise the store's older value would follow the one that memory has had.
      if (placed !== 0 || (isLoad && memory.isHeld(key, claim))) this.disk.deferDelete(key);
      if (!isLoad) {
        if (placed !== 0) memory.remove(key, UNGUARDED);
        throw error;
      }
      this.#events.report(error);
      return this.#keepInMemory(key, entry, claim, placed);
    }
    if (placed !== 0) memory.trim(placed);
    else if (mode !== "disk-only" && this.#mover.promote(key, entry) && mode === "overflow")
      this.#mover.moveFromDisk(key);
    return true;
  }

  remove(key: Packed, guard: Guard): boolean {
    const memory = this.#memory;
    let removed = false;
    let allowed = guard.expected === undefined;
    const inMemory = (version: number) => {
      allowed = true;
      const outcome = memory.amend(key, 0, { version });
      removed = (outcome & HAD_VALUE) !== 0;
      return outcome;
    };
    const onDisk = (hadCopy: boolean) => {
      allowed = true;
      removed = this.disk.store.delete(keyToBytes(key)) || hadCopy;
    };
    try {
      return this.#change(key, guard, inMemory, onDisk) && (removed || guard.expected !== undefined);
    } catch (error) {
      if (allowed) {
        this.disk.deferDelete(key);
        memory.remove(key, UNGUARDED);
      }
      throw error;
    }
  }

  flushEntry(key: Packed): void {
    const inMemory = (version: number) => this.#memory.flushEntry(key, { version });
    try {
      this.#change(key, UNGUARDED, inMemory, () => this.disk.invalidate("flushEntry", key));
    } catch (error) {
      this.disk.pending.add("flushEntry", key);
      this.#memory.flushEntry(key);
      throw error;
    }
  }

  flushGroup(group: string): void {
    this.#onBoth(() => this.#memory.flushGroup(group), "flushGroup", group);
  }

  flushAll(): void {
    this.#onBoth(() => this.#memory.flushAll(), "flushAll");
  }

  clear(): void {
    this.#onBoth(() => this.#memory.clear(), "clear");
  }

  *keys(group?: string): Generator<Packed> {
    const seen = new Set<string>();
    const moves = this.#memory.kernel.readWord(MOVES_FROM_DISK);
    const isOverflow = this.#settings.storeMode === "overflow";
    const mayBeMoving = isOverflow && this.disk.writes.has();
    yield* this.#keysBeside(seen, group);
    if (mayBeMoving || (isOverflow && this.#memory.kernel.readWord(MOVES_FROM_DISK) !== moves)) {
      yield* this.disk.transaction(() => [...this.#keysBeside(new Set(seen), group)]);
    }
  }

  /** Memory first, since eviction moves entries from there to disk. */
  *#keysBeside(seen: Set<string>, group: string | undefined): Generator<Packed> {
    const isNew = (key: Packed) => seen.size < seen.add(nameOf(key)).size;
    for (const key of this.#memory.keys(group)) if (isNew(key)) yield key;
    for (const bytes of this.disk.store.keys(group)) {
      const key = fromBytes(bytes) as Packed;
      if ((this.disk.pending.isEmpty || this.disk.read(key)) && isNew(key)) yield key;
    }
  }

  expireStored(now: number): boolean {
    this.catchUp();
    const store = this.disk.store;
    const cutoff = now - grace(this.#settings, this.#settings.staleFor);
    if (store.closed || store.expired(cutoff, 1).length === 0) return false;
    const reports = this.#events.has("remove");
    const freed = this.disk.transaction(() =>
      store
        .expired(cutoff, EXPIRY_BATCH)
        .map((key) => ({ key, value: reports ? store.get(key)?.value : undefined }))
        .filter(({ key }) => store.delete(key)),
    );
    for (const { key, value } of freed) {
      this.#memory.count(EXPIRATIONS);
      this.#events.emit("expire", fromBytes(key));
      if (value !== undefined) this.#events.emit("remove", fromBytes(key), fromBytes(value), "expire");
    }
    return freed.length === EXPIRY_BATCH;
  }

  catchUp(): void {
    const hits = this.disk.deferred.take();
    if (this.disk.store.closed) return;
    this.disk.applyPending();
    try {
      this.disk.closeLingering();
      if (hits.some(({ accessed }) => accessed !== undefined)) {
        this.disk.transaction(() => {
          for (const { key, accessed } of hits) {
            if (accessed !== undefined && !this.disk.hasIdled(key))
              this.disk.store.amend(keyToBytes(key), { accessed });
          }
        });
      }
      for (const { key, promote } of hits) if (promote) this.#mover.promote(key);
    } catch (error) {
      this.#events.report(error);
    }
  }

  /**
   * Makes one write of a key, and returns whether its guard held. `inMemory` returns as the kernel's `change` does.
   *
   * A run that has lost its turn goes on for a while, and only its changes to the store are dropped. So it changes what
   * memory alone has only if that is as it was before the store was read, and at most once.
   */
  #change(
    key: Packed,
    guard: Guard,
    inMemory: (version: number, stamp: number) => number,
    onDisk: (hadCopy: boolean) => void,
  ): boolean {
    const isOverflow = this.#settings.storeMode === "overflow";
    const isNested = this.disk.isInTransaction;
    let isDone = false;
    /** `undefined` asks for another transaction. */
    const work = (): boolean | undefined => {
      if (isDone) return true;
      const version = isOverflow ? this.#mover.reserve(key) : undefined;
      // Before the guard is checked, so that a flush of the old value reaches one that is derived from it.
      const stamp = this.#memory.kernel.drawStamp();
      if (!this.#allows(key, guard)) {
        if (version !== undefined) this.#mover.unreserve(key, version);
        return false;
      }
      if (version !== undefined && this.disk.read(key) === undefined) {
        const status = inMemory(version, stamp) & CHANGE_STATUS;
        isDone = status === CHANGED;
        if (isDone || status === UNMET) return isDone || undefined;
        // Only the disk has room. The old value goes there first, to be read until the new one is committed.
        const old = isNested ? undefined : this.#mover.restamp(key, version);
        if (old !== undefined) return void this.disk.put(key, old, old.flushed);
      }
      this.disk.openWrite(key);
      // A load's own claim stays, so that its waiters find the result.
      const outcome = this.#memory.amend(key, guard.claim === undefined ? 0 : CLAIM_BITS, { version });
      if (outcome === UNMET) return undefined;
      onDisk((outcome & HAD_VALUE) !== 0);
      return true;
    };
    while (true) {
      const held = this.disk.transaction(work);
      if (held !== undefined) return held;
    }
  }

  /** In a transaction, whether a guard holds. Memory may have a copy of an entry that a full store has dropped. */
  #allows(key: Packed, { claim, expected }: Guard): boolean {
    if (claim !== undefined && !this.#memory.isHeld(key, claim)) return false;
    if (expected === undefined) return true;
    const held = this.#memory.read(key);
    const isCopy = held !== undefined && (held.bits & ON_DISK) !== 0;
    if (isSame((isCopy ? undefined : held) ?? this.disk.read(key) ?? null, expected)) return true;
    // Or the caller would read the same copy for ever.
    if (isCopy) this.#memory.drop(key, held);
    return false;
  }

  #onBoth(onMemory: () => void, kind: Invalidation, subject?: Packed): void {
    try {
      this.disk.transaction(() => {
        this.disk.openWrite();
        onMemory();
        this.disk.invalidate(kind, subject);
      });
    } catch (error) {
      this.disk.pending.add(kind, subject);
      onMemory();
      throw error;
    }
  }

  /** Keeps a load that the store failed to take, so that those who wait for it do not each load again. */
  #keepInMemory(key: Packed, entry: Entry, claim: number, placed: number): boolean {
    const isBrief = this.#settings.storeMode === "disk-only";
    const kept = isBrief
      ? { ...entry, expires: Math.min(entry.expires, entry.created + UNSTORED_MS) }
      : entry;
    const outcome = placed || this.#memory.place(key, kept, claim, { claim });
    if (outcome & CHANGE_STATUS) return false;
    this.#memory.trim(outcome);
    return true;
  }
}
