import { HASH_RANGE, type Packed, type PackedEntry } from "@concurrent-maps/core/internal";
import { deadline } from "../entry.ts";
import type { Claims } from "../loading/claims.ts";
import { MAIN, SWEEP_CURSOR } from "../shared/layout.ts";
import { scanSome } from "../shared/tables.ts";
import { CAN_EXPIRE, decodeHead, type Head, holdsValue } from "./heads.ts";
import type { MemoryTier } from "./memory-tier.ts";

/** How many slots a step checks, beside the few dozen heads that one scan gives. */
const SLOTS_PER_STEP = 16;
/** How many timeouts a claim that nobody waits for may be silent. Its thread may only be busy. */
const PATIENCE = 10;

/**
 * Walks the cache a little at a time. It frees what has expired, and finishes what dead threads left: claims,
 * entries that were published but not counted, slots of entries that were removed, and errors in the gauges.
 * Each of these is safe to do to the work of a thread that is only slow.
 */
export class Sweeper {
  readonly #memory: MemoryTier;
  readonly #claims: Claims;
  readonly #cutoff: () => number;
  #slot = 0;

  /** `cutoff` gives the time by which an entry must have expired to be freed. */
  constructor(memory: MemoryTier, claims: Claims, cutoff: () => number) {
    this.#memory = memory;
    this.#claims = claims;
    this.#cutoff = cutoff;
  }

  /** Goes on from where any thread left off. True at the end of a pass. */
  step(): boolean {
    const { control, slots, records } = this.#memory;
    const end = this.#visitFrom(control.read(SWEEP_CURSOR));
    control.store(SWEEP_CURSOR, end % HASH_RANGE);
    for (let left = Math.min(SLOTS_PER_STEP, slots.count()); left > 0; left--) {
      this.#slot = (this.#slot + 1) % slots.count();
      records.ownerOf(this.#slot);
    }
    if (end < HASH_RANGE) return false;
    slots.audit();
    return true;
  }

  all(): void {
    const { slots, records } = this.#memory;
    for (let hash = 0; hash < HASH_RANGE; ) hash = this.#visitFrom(hash);
    for (let slot = slots.count() - 1; slot >= 0; slot--) records.ownerOf(slot);
    slots.audit();
  }

  #visitFrom(hash: number): number {
    const entries: PackedEntry[] = [];
    const end = scanSome(this.#memory.heads.table, hash, HASH_RANGE, entries);
    let cutoff: number | undefined;
    for (const [key, raw] of entries) {
      const head = decodeHead(raw);
      if (!this.#repair(key, head) || !(head.flags & CAN_EXPIRE)) continue;
      cutoff ??= this.#cutoff();
      const accessed = this.#memory.records.accessedOf(head) ?? Infinity;
      if (deadline({ expires: head.expires, tti: head.tti, accessed }) <= cutoff)
        this.#memory.expire(key, head);
    }
    return end;
  }

  /** Whether the head holds an entry that is still there. */
  #repair(key: Packed, head: Head): boolean {
    const { records, flushes, slots } = this.#memory;
    if (head.claim !== 0 && this.#claims.isAbandoned(head, PATIENCE)) this.#claims.release(key, head.claim);
    if (!holdsValue(head)) {
      if (head.claim === 0) records.swap(key, head, undefined);
      return false;
    }
    if (flushes.isCleared(head.stamp)) return !records.drop(key, head);
    slots.activate(head.slot, head.generation, MAIN);
    return true;
  }
}
