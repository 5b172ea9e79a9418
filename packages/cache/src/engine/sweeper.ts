import { HASH_RANGE } from "@concurrent-maps/core/internal";
import { background, type Timer } from "@concurrent-maps/core/internal/tables";
import { deadline, grace, type Tier } from "../entries/entry.ts";
import type { Events } from "../entries/events.ts";
import type { Claims } from "../memory/claims.ts";
import { CAN_EXPIRE, NEEDS_LOOK, SWEEP_CURSOR } from "../memory/layout.ts";
import type { MemoryTier } from "../memory/memory-tier.ts";
import type { Settings } from "../memory/settings.ts";

/** A write takes one step, and more while they free entries: enough to outrun writes that all expire. */
const MOST_STEPS = 32;
/** How long the timer may hold up the event loop. */
const SLICE_MS = 2;
/** The pause between slices while they are finding much to free. */
const BUSY_INTERVAL_MS = 10;
const MUCH = 64;
/** How many timeouts a claim that nobody waits for may be silent. Its thread may only be busy. */
const PATIENCE = 10;

export interface Swept {
  readonly settings: Settings;
  readonly events: Events;
  readonly memory: MemoryTier;
  readonly claims: Claims;
  readonly tier: Tier;
  now(): number;
}

/** Decides when a thread sweeps, and does the part of a sweep that the kernel cannot: see assembly/sweep.ts. */
export class Sweeper {
  readonly #cache: Swept;
  #users = 0;
  #timer: Timer | undefined;
  /** How many entries this thread's sweeps have freed. */
  #freed = 0;

  constructor(cache: Swept) {
    this.#cache = cache;
  }

  get isIdle(): boolean {
    return this.#users === 0;
  }

  /** The timer runs while any cache object is attached. */
  join(): void {
    if (this.#users++ === 0) this.#schedule(this.#cache.settings.sweepInterval);
  }

  leave(): void {
    if (--this.#users > 0) return;
    clearTimeout(this.#timer);
    this.#cache.tier.catchUp?.();
  }

  /** For a writer that the kernel has told that it is due. The write has happened, so a failure is not its caller's. */
  sweepSome(): void {
    this.#guarded(() => {
      const now = this.#now();
      for (let steps = 0, before = -1; steps < MOST_STEPS && this.#freed > before; steps++) {
        before = this.#freed;
        if (this.#step(now)) break;
      }
      this.#cache.memory.table.heap.enter().audit(0);
      this.#cache.tier.expireStored?.(now);
    });
  }

  sweepAll(): void {
    const { memory, tier } = this.#cache;
    const now = this.#now();
    for (let hash = 0; hash < HASH_RANGE; ) hash = this.#sweepFrom(hash, now);
    memory.table.heap.enter().audit(1);
    memory.trim();
    while (tier.expireStored?.(now));
  }

  /** The clock is left alone until something can expire. */
  #now(): number {
    const { memory, tier } = this.#cache;
    return tier !== memory || memory.kernel.readWord(CAN_EXPIRE) ? this.#cache.now() : -Infinity;
  }

  /** Goes on from where any thread left off. True at the end of a pass. */
  #step(now: number): boolean {
    const { table } = this.#cache.memory;
    const end = this.#sweepFrom(table.kernel.readWord(SWEEP_CURSOR), now);
    table.kernel.writeWord(SWEEP_CURSOR, end % HASH_RANGE);
    return end === HASH_RANGE;
  }

  #sweepFrom(hash: number, now: number): number {
    const { memory, claims, events, settings } = this.#cache;
    const { table } = memory;
    const watched = !events.silent && (events.has("expire") || events.has("remove"));
    const outcome = table.heap.enter().sweep(hash, now, settings.staleFor, watched ? 0 : 1);
    const end = table.kernel.sweptTo();
    this.#freed += outcome >> 1;
    if (!(outcome & NEEDS_LOOK)) return end;
    for (const key of table.keys(false, hash, end)) {
      const state = table.read(key, false);
      if (state?.claim && claims.isAbandoned(state, PATIENCE)) claims.release(key, state.claim);
      if (!memory.isEntry(state) || deadline(state) + grace(state, settings.staleFor) > now) continue;
      const whole = table.read(key, true);
      if (whole?.stamp === state.stamp) memory.expire(key, whole);
      this.#freed++;
    }
    return end;
  }

  #schedule(ms: number): void {
    if (ms === Infinity) return;
    // Weakly, so that the timer does not keep a forgotten cache's memory.
    this.#timer = background(Sweeper.#tickOf(new WeakRef(this)), ms);
  }

  static #tickOf(reference: WeakRef<Sweeper>): () => void {
    return () => {
      const sweeper = reference.deref();
      if (sweeper !== undefined) sweeper.#tick();
    };
  }

  #tick(): void {
    let busy = false;
    const timer = this.#timer;
    this.#guarded(() => {
      const [now, before, end] = [this.#now(), this.#freed, performance.now() + SLICE_MS];
      while (!this.#step(now) && performance.now() < end);
      this.#cache.memory.table.heap.enter().audit(0);
      busy = this.#cache.tier.expireStored?.(now) || this.#freed - before >= MUCH;
    });
    // A listener may have detached the last object, and attached another.
    if (this.#users === 0 || this.#timer !== timer) return;
    this.#schedule(Math.min(busy ? BUSY_INTERVAL_MS : Infinity, this.#cache.settings.sweepInterval));
  }

  #guarded(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.#cache.events.report(error);
    }
  }
}
