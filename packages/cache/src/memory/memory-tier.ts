import { MapFullError } from "@concurrent-maps/core";
import { HASH_RANGE, type Packed, Structured } from "@concurrent-maps/core/internal";
import { byteLength, deadline, type Entry, type Found, type Guard, type Tier } from "../entries/entry.ts";
import type { Events } from "../entries/events.ts";
import { Flushes } from "./flushes.ts";
import type { Kernel } from "./kernel.generated.ts";
import * as Layout from "./layout.ts";
import { type EntryTable, type Expected, type KeyState, versionOf } from "./table.ts";

const { ALL_BITS, CHANGE_STATUS, CLAIM_BITS, ON_DISK, SLOT_ADDRESS, VALUE } = Layout;

/** A lower bound on what a key or value takes, which is close if that could be more than `limit`. */
function leastBytes(packed: Packed | null, limit: number): number {
  if (typeof packed === "string") return 2 * packed.length > limit ? byteLength(packed) : packed.length;
  if (packed instanceof Structured) return packed.storedSize;
  return packed instanceof Uint8Array
    ? packed.length
    : typeof packed === "bigint"
      ? byteLength(packed) - 1
      : 0;
}

/** The entries in shared memory, and their bounds. */
export class MemoryTier implements Tier {
  readonly table: EntryTable;
  readonly kernel: Kernel;
  readonly flushes: Flushes;
  /** With a disk behind, this is called with an entry that is about to be evicted, and returns the version to evict. */
  beforeEviction: ((key: Packed, found: Found) => number) | undefined;
  readonly #events: Events;

  constructor(table: EntryTable, events: Events) {
    this.table = table;
    this.kernel = table.kernel;
    this.flushes = new Flushes(table);
    this.#events = events;
  }

  count(counter: number, amount = 1): void {
    this.table.heap.enter().count(counter, amount);
  }

  size(): number {
    return this.kernel.totalEntries();
  }

  /** Whether a state has a value that has not been cleared. */
  isEntry(state: KeyState | undefined): state is KeyState & { readonly bits: number } {
    return state !== undefined && (state.bits & VALUE) !== 0 && !this.flushes.isCleared(state.stamp);
  }

  /** When the key's entry was last used, or `undefined` if it has none. */
  accessedAt(key: Packed): number | undefined {
    const stamp = this.table.stampOfValue(key);
    if (stamp === 0) return undefined;
    const accessed = this.table.heap.enter().readAccessed();
    return this.flushes.isCleared(stamp) ? undefined : accessed;
  }

  /** Whether a load may still store its result. */
  isHeld(key: Packed, claim: number): boolean {
    return this.table.read(key, false)?.claim === claim && !this.flushes.isCleared(claim);
  }

  read(key: Packed): KeyState | undefined {
    const state = this.table.read(key, true);
    if (!this.isEntry(state)) return undefined;
    this.flushes.judge(key, state);
    return state;
  }

  readSettled(key: Packed): Found | undefined {
    return this.read(key);
  }

  touch(_key: Packed, { slot, tti }: Found, now: number): void {
    this.table.heap.enter().touch(slot, tti === Infinity ? -Infinity : now);
  }

  /** A hit reads the clock and then stores the time, and its thread may pause in between. So the deadline is made fixed. */
  confirmIdle(key: Packed, { stamp }: Found, now: number): boolean {
    const state = this.table.read(key, false);
    if (state?.stamp !== stamp) return true;
    if (now < deadline(state)) return false;
    this.table.amend(key, ALL_BITS, this.table.give(Layout.EXPIRES, deadline(state)), {
      version: versionOf(state),
    });
    return true;
  }

  write(key: Packed, entry: Entry, guard: Guard): boolean {
    const expected = this.#expectedBy(key, guard);
    if (expected === undefined) return false;
    let outcome: number;
    // With nothing else to meet, the write was refused for its stamp alone.
    do outcome = this.place(key, entry, guard.claim ?? guard.stamp ?? this.kernel.drawStamp(), expected);
    while (outcome === Layout.UNMET && expected.older && expected.version === undefined);
    if (outcome === Layout.UNMET) return false;
    if (outcome & CHANGE_STATUS) throw this.#refusal(outcome, entry);
    this.trim(outcome);
    return true;
  }

  /** Stores an entry and leaves the caller to `trim`. Returns as the kernel's `change` does. A `copy` is of the disk's. */
  place(key: Packed, entry: Entry, stamp: number, expected: Expected, copy = false): number {
    const refusal = this.#refusalOf(key, entry);
    const [more, kept] = copy ? [ON_DISK, CLAIM_BITS] : [0, 0];
    return refusal || this.withRoom(() => this.table.store(key, entry, stamp, more, kept, expected));
  }

  /** Changes a key's state but not its value. Returns as the kernel's `change` does. `give` gives the new fields. */
  amend(key: Packed, kept: number, expected: Expected, give: () => number = () => 0): number {
    return this.withRoom(() => this.table.amend(key, kept, give(), expected));
  }

  /** Repeats a write that finds the memory at its ceiling, evicting more each time. */
  withRoom<T>(write: () => T): T {
    for (let batch = 1; ; batch *= 2) {
      try {
        const outcome = write();
        if (outcome === Layout.NO_SPACE) throw this.table.heap.full("this entry");
        return outcome;
      } catch (error) {
        if (!(error instanceof MapFullError) || !this.#evict(0)) throw error;
        for (let more = 1; more < batch && this.#evict(0); more++);
      }
    }
  }

  /** Evicts until the cache is within its bounds, sparing the entry that `place` returned this for. */
  trim(placed = 0): void {
    const spared = placed & SLOT_ADDRESS;
    const events = this.#events;
    const watched = this.beforeEviction || (!events.silent && (events.has("evict") || events.has("remove")));
    if (watched) while (this.table.heap.enter().isOverBounds() && this.#evict(spared));
    else this.table.heap.enter().trim(spared);
  }

  remove(key: Packed, guard: Guard): boolean {
    const expected = this.#expectedBy(key, guard);
    const outcome = expected === undefined ? Layout.UNMET : this.amend(key, 0, expected);
    return guard.expected === undefined ? (outcome & Layout.HAD_VALUE) !== 0 : outcome !== Layout.UNMET;
  }

  /** Removes a value that was read, unless it has changed. A load that holds the key goes on holding it. */
  drop(key: Packed, found: Found): boolean {
    return this.#drop(key, { version: versionOf(found) }) === Layout.CHANGED;
  }

  /** Frees an entry that has expired, unless it has changed or a load may yet serve it as stale. */
  expire(key: Packed, found: Found): void {
    if (this.#drop(key, { version: versionOf(found), claim: 0 }) !== Layout.CHANGED || found.bits & ON_DISK)
      return;
    this.count(Layout.EXPIRATIONS);
    this.#events.emit("expire", key);
    this.#events.emit("remove", key, found.value, "expire");
  }

  /** Returns as the kernel's `change` does. */
  flushEntry(key: Packed, expected: Expected = {}): number {
    return this.amend(key, ALL_BITS & ~CLAIM_BITS, expected, () => Layout.FLUSHED);
  }

  flushGroup(group: string): void {
    this.withRoom(() => this.flushes.flushGroup(group));
  }

  flushAll(): void {
    this.flushes.flushAll(false);
  }

  /** The stamp clears. The rest frees memory, and a later sweep would finish it. */
  clear(): void {
    this.flushes.flushAll(true);
    const kernel = this.table.heap.enter();
    for (let hash = 0; hash < HASH_RANGE; hash = kernel.sweptTo()) kernel.sweep(hash, -Infinity, 0, 0);
  }

  *keys(group?: string): Generator<Packed> {
    for (const key of this.table.keys()) {
      if (group === undefined ? this.accessedAt(key) !== undefined : this.#isIn(group, key)) yield key;
    }
  }

  #isIn(group: string, key: Packed): boolean {
    const state = this.table.read(key, false);
    if (!this.isEntry(state) || !(state.bits & Layout.GROUPS)) return false;
    return this.table.read(key, true)?.groups.includes(group) ?? false;
  }

  /** The status with which the kernel would refuse an entry, found before anything grows or is evicted for it; or 0. */
  #refusalOf(key: Packed, { value, groups, weight }: Entry): number {
    if (weight > this.kernel.readWord(Layout.MAX_WEIGHT)) return Layout.TOO_HEAVY;
    const limit = this.kernel.readWord(Layout.MAX_BYTES);
    const around = groups.reduce(
      (sum, group) => sum + group.length,
      Layout.OVERHEAD_BYTES + leastBytes(key, limit),
    );
    const length = leastBytes(value, limit - around);
    if (around + length > limit) return Layout.TOO_LARGE;
    this.table.heap.checkRoom(length, true);
    return 0;
  }

  #refusal(outcome: number, { weight }: Entry): RangeError {
    return new RangeError(
      outcome === Layout.TOO_HEAVY
        ? `An entry of weight ${weight} is heavier than the whole cache: maxWeight = ${this.kernel.readWord(Layout.MAX_WEIGHT)}`
        : `The entry is larger than the whole cache: maxBytes = ${this.kernel.readWord(Layout.MAX_BYTES)}`,
    );
  }

  /** What the kernel must find for a guard to hold, or `undefined` if it cannot. */
  #expectedBy(key: Packed, { claim, expected }: Guard): Expected | undefined {
    if (claim !== undefined && this.flushes.isCleared(claim)) return undefined;
    const older = claim === undefined;
    if (expected !== null) return { claim, version: expected && versionOf(expected), older };
    const state = this.table.read(key, false);
    const version = versionOf(state);
    return this.isEntry(state) ? undefined : { claim, version, older };
  }

  #drop(key: Packed, expected: Expected): number {
    return this.table.amend(key, CLAIM_BITS, 0, expected) & CHANGE_STATUS;
  }

  /** Tries to evict one entry. False if there is no point in trying again. */
  #evict(spared: number): boolean {
    const key = this.table.victim(spared);
    if (key === undefined) return false;
    const reports = this.beforeEviction === undefined && this.#events.has("remove");
    const state = this.table.read(key, reports);
    if (state === undefined || !(state.bits & VALUE)) return true;
    const status = this.#drop(key, { version: this.beforeEviction?.(key, state) ?? versionOf(state) });
    if (status !== Layout.CHANGED) return status === Layout.UNMET;
    this.count(Layout.EVICTIONS);
    this.#events.emit("evict", key);
    if (reports) this.#events.emit("remove", key, state.value, "evict");
    return true;
  }
}
