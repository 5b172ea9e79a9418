import { MapFullError } from "@concurrent-maps/core";
import type { Packed } from "@concurrent-maps/core/internal";
import { bytesOf, type Entry, type Tier } from "../entry.ts";
import type { Events } from "../events.ts";
import type { Memories } from "../handle.ts";
import { Control } from "../shared/control.ts";
import { ACCESSED, EVICTIONS, EXPIRATIONS, MAX_BYTES, MAX_ENTRIES, WEIGHT_UNIT } from "../shared/layout.ts";
import { openTable } from "../shared/tables.ts";
import type { EvictionPolicy } from "../types.ts";
import { Flushes } from "./flushes.ts";
import { CAN_EXPIRE, HAS_GROUPS, type Head, Heads, holdsValue, IS_FLUSHED, IS_ON_DISK } from "./heads.ts";
import { Policy } from "./policy.ts";
import { type Placement, Records } from "./records.ts";
import { Slots } from "./slots.ts";

/** An entry as it was read, with its head if it came from memory. */
export interface Found extends Entry {
  readonly head: Head | undefined;
}

const always = (): boolean => true;

/** The entries in shared memory, and their bounds. */
export class MemoryTier implements Tier<Found> {
  readonly control: Control;
  readonly heads: Heads;
  readonly slots: Slots;
  readonly policy: Policy;
  readonly records: Records;
  readonly flushes: Flushes;
  /** Called with an entry that is about to be evicted. */
  beforeEviction: ((key: Packed, head: Head) => void) | undefined;
  readonly #events: Events;

  constructor(memories: Memories, policy: EvictionPolicy, events: Events) {
    this.control = new Control(memories.control);
    this.heads = new Heads(memories.heads);
    this.slots = new Slots(this.control);
    this.policy = new Policy(policy, this.control, this.slots);
    this.records = new Records(this.control, this.heads, openTable(memories.bodies), this.slots, this.policy);
    this.flushes = new Flushes(this.control, openTable(memories.groups));
    this.#events = events;
  }

  count(counter: number): void {
    this.control.count(this.heads.lane(), counter);
  }

  size(): number {
    return this.slots.entries.level();
  }

  bytes(): number {
    return this.slots.weight.level() * WEIGHT_UNIT;
  }

  read(key: Packed): Found | undefined {
    while (true) {
      const head = this.heads.get(key);
      if (!holdsValue(head) || this.flushes.isCleared(head.stamp)) return undefined;
      const value = this.records.valueOf(head);
      const groups = this.records.groupsOf(head);
      const canExpire = (head.flags & CAN_EXPIRE) !== 0;
      const accessed = canExpire ? this.records.accessedOf(head) : head.created;
      if (value === undefined || groups === undefined || accessed === undefined) continue;
      return {
        value,
        created: head.created,
        expires: canExpire ? head.expires : Infinity,
        tti: canExpire ? head.tti : Infinity,
        accessed,
        groups,
        flushed: (head.flags & IS_FLUSHED) !== 0 || this.flushes.isFlushed(head.stamp, groups, head.checked),
        head,
      };
    }
  }

  readSettled(key: Packed): Found | undefined {
    return this.read(key);
  }

  touch(_key: Packed, { head, tti, accessed }: Found, now: number): void {
    if (head === undefined) return;
    this.policy.hit(head.slot);
    if (tti !== Infinity && now > accessed && this.slots.generation(head.slot) === head.generation) {
      this.slots.setTime(head.slot, ACCESSED, now);
    }
  }

  write(key: Packed, entry: Entry, claim?: number): boolean {
    const slot = this.store(key, entry, claim);
    this.trim(slot);
    return slot >= 0;
  }

  /** As `write`, but leaves the caller to `trim`, sparing the slot returned. -1 if nothing was stored. */
  store(key: Packed, entry: Entry, claim?: number): number {
    const bytes = bytesOf(key, entry);
    if (!this.fits(bytes)) {
      throw new RangeError(
        `An entry of ${bytes} bytes is larger than the whole cache: maxBytes = ${this.control.read(MAX_BYTES)}`,
      );
    }
    const stamp = claim ?? this.control.drawStamp();
    const allows = claim === undefined ? always : (head: Head | undefined) => this.isHeld(head, claim);
    return this.place(key, entry, { stamp, bytes, flags: 0, keepClaim: false, allows });
  }

  /** Inserts, evicting if a table has reached its ceiling. */
  place(key: Packed, entry: Entry, placement: Placement): number {
    for (let batch = 1; ; batch *= 2) {
      try {
        return this.records.insert(key, entry, placement);
      } catch (error) {
        if (!(error instanceof MapFullError) || !this.#evict(-1)) throw error;
        for (let more = 1; more < batch; more++) this.#evict(-1);
      }
    }
  }

  fits(bytes: number): boolean {
    return bytes <= this.control.read(MAX_BYTES);
  }

  /** Whether a load may still store its result. */
  isHeld(head: Head | undefined, claim: number): boolean {
    return head?.claim === claim && !this.flushes.isCleared(claim);
  }

  /** Evicts until the cache is within its bounds, sparing the slot that this thread has just filled. */
  trim(spared = -1): void {
    const overwrote = spared >= 0 && this.records.overwrote;
    while (true) {
      // Racing overwrites can have a key counted twice for a moment, which the table's own count never does.
      const entries = overwrote ? Math.min(this.size(), this.heads.heap.kernel.size()) : this.size();
      if (entries <= this.control.read(MAX_ENTRIES) && this.bytes() <= this.control.read(MAX_BYTES)) return;
      if (!this.#evict(spared)) return;
    }
  }

  remove(key: Packed): boolean {
    while (true) {
      const head = this.heads.get(key);
      if (head === undefined) return false;
      if (this.records.swap(key, head, undefined))
        return holdsValue(head) && !this.flushes.isCleared(head.stamp);
    }
  }

  /** Frees an entry that has expired, unless it has changed or a load may yet serve it as stale. */
  expire(key: Packed, head: Head): void {
    if (head.claim !== 0 || !this.records.drop(key, head) || head.flags & IS_ON_DISK) return;
    this.count(EXPIRATIONS);
    this.#events.emit("expire", key);
  }

  flushEntry(key: Packed): void {
    while (true) {
      const head = this.heads.get(key);
      if (head === undefined) return;
      const flushed = { ...head, flags: head.flags | IS_FLUSHED, claim: 0, beat: 0, thread: 0 };
      if (this.records.swap(key, head, holdsValue(head) ? flushed : undefined)) return;
    }
  }

  flushGroup(group: string): void {
    this.flushes.flushGroup(group);
    this.flushes.prune(this.size(), (upTo) => {
      for (const [key, head] of this.records.all()) if (head.flags & HAS_GROUPS) this.#vouch(key, head, upTo);
    });
  }

  flushAll(): void {
    this.flushes.flushAll();
  }

  /** The stamp clears. The rest frees memory, and the sweep would finish it. */
  clear(): void {
    this.flushes.clear();
    for (const [key, head] of this.records.all()) {
      if (holdsValue(head) && this.flushes.isCleared(head.stamp)) this.records.drop(key, head);
    }
  }

  *keys(group?: string): Generator<Packed> {
    for (const [key, head] of this.records.all()) {
      if (!holdsValue(head) || this.flushes.isCleared(head.stamp)) continue;
      if (group === undefined || (this.records.groupsOf(head) ?? this.read(key)?.groups)?.includes(group))
        yield key;
    }
  }

  #vouch(key: Packed, first: Head, upTo: number): void {
    for (let head: Head | undefined = first; holdsValue(head); head = this.heads.get(key)) {
      if (Math.max(head.stamp, head.checked) >= upTo) return;
      const groups = this.records.groupsOf(head);
      if (groups === undefined) continue;
      if (this.flushes.isFlushed(head.stamp, groups, head.checked)) return;
      if (this.records.swap(key, head, { ...head, checked: upTo })) return;
    }
  }

  /** Tries to evict one entry. False if there is none to try. */
  #evict(spared: number): boolean {
    const slot = this.policy.victim(spared);
    if (slot < 0) return false;
    const owner = this.records.ownerOf(slot);
    if (owner === undefined) return true;
    this.beforeEviction?.(...owner);
    if (this.records.drop(...owner)) {
      this.count(EVICTIONS);
      this.#events.emit("evict", owner[0]);
    }
    return true;
  }
}
