import type { ConcurrentCache } from "@concurrent-maps/cache";
import { MapFullError } from "@concurrent-maps/core";
import { applyRepairs, type Repair, repairsOf } from "./repairs.ts";
import type { Broadcast } from "./shared/broadcast.ts";
import type { Locks } from "./shared/locks.ts";
import type { Stamps } from "./shared/stamps.ts";
import type { RegionStats } from "./types.ts";

/** A value that reflects every write stamped up to `asOf`, and the one stamped `own` if a writer stored it. */
export type Entry = [value: unknown, asOf: number, own?: number | undefined];

/** An entry as the cache holds it. Its slots are there for listing: a read brings its own. */
export type Stored = [entry: Entry, slots: readonly number[], repairs: Repair[]];

/** Where a result is kept, and the slots whose writes invalidate it. */
export interface Place {
  readonly region: Region;
  readonly key: string;
  readonly slots: readonly number[];
  readonly ttl?: number | undefined;
}

const HITS = 0;
const MISSES = 1;
const PUTS = 2;
const REJECTED_PUTS = 3;

/**
 * A cache whose entries are checked against the locks and stamps on every read. So it does not matter when an
 * entry is stored, or by how late a thread: one that a write has overtaken is never served.
 */
export class Region {
  readonly cache: ConcurrentCache<string, Stored>;
  /** Every entry depends on this slot. */
  readonly slot: number;
  readonly #counters: BigInt64Array;
  readonly #stamps: Stamps;
  readonly #locks: Locks;
  readonly #broadcast: Broadcast | undefined;

  constructor(
    name: string,
    cache: ConcurrentCache<string, Stored>,
    counters: BigInt64Array,
    words: { stamps: Stamps; locks: Locks; broadcast: Broadcast | undefined },
  ) {
    this.cache = cache;
    this.slot = words.stamps.slotOfName(`region ${name}`);
    this.#counters = counters;
    this.#stamps = words.stamps;
    this.#locks = words.locks;
    this.#broadcast = words.broadcast;
  }

  /** The valid entry. A transaction passes its start, and gets nothing that changed after its snapshot. */
  read({ key, slots }: Place, snapshot = Infinity): Entry | undefined {
    const stored = this.cache.get(key);
    const isHit = stored !== undefined && this.#isValid(stored[0], slots, snapshot);
    this.#count(isHit ? HITS : MISSES);
    if (!isHit) {
      // Finding a dead writer's lock advances a stamp. Done after the load, that would spoil its result.
      for (const slot of slots) this.#locks.isLocked(slot);
      return undefined;
    }
    applyRepairs(stored[2]);
    return stored[0];
  }

  contains({ key, slots }: { key: string; slots?: readonly number[] }): boolean {
    const found = this.cache.peek(key);
    return (
      found !== undefined && !found.stale && this.#isValid(found.value[0], slots ?? found.value[1], Infinity)
    );
  }

  /** The keys of the valid entries. */
  keys(): string[] {
    return [...this.cache.keys()].filter((key) => this.contains({ key }));
  }

  /**
   * Stores an entry, unless it is invalid already and could only displace a better one, or a hit would differ
   * from it. `lasting` are the slots that reads will check, if not all.
   */
  put({ key, slots, ttl }: Place, entry: Entry, lasting: readonly number[] = slots): void {
    let outcome = REJECTED_PUTS;
    try {
      if (!this.#isValid(entry, slots, Infinity)) return;
      const repairs = repairsOf(entry[0]);
      if (repairs === undefined) return void this.cache.delete(key);
      this.cache.set(key, [entry, lasting, repairs], { ttl });
      outcome = PUTS;
    } catch (error) {
      // A result too large to keep is still a good result.
      if (!(error instanceof RangeError || error instanceof MapFullError)) throw error;
      this.cache.delete(key);
    } finally {
      this.#count(outcome);
    }
  }

  clear(): void {
    this.#stamps.advance(this.slot);
    this.cache.clear();
  }

  stats(): RegionStats {
    const { evictions, size, bytes } = this.cache.stats();
    const read = (counter: number) => Number(Atomics.load(this.#counters, counter));
    const [hits, misses, puts, rejectedPuts] = [read(HITS), read(MISSES), read(PUTS), read(REJECTED_PUTS)];
    return { hits, misses, puts, rejectedPuts, evictions, size, bytes };
  }

  #isValid([, asOf, own]: Entry, slots: readonly number[], snapshot: number): boolean {
    // Before the stamps: a link advances them before it vouches again.
    if (this.#broadcast?.hasLease === false) return false;
    return slots.every((slot) => {
      if (this.#locks.isLocked(slot)) return false;
      const stamp = this.#stamps.read(slot);
      return stamp <= snapshot && (stamp <= asOf || stamp === own);
    });
  }

  #count(counter: number): void {
    Atomics.add(this.#counters, counter, 1n);
  }
}
