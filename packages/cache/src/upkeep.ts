import type { DiskTier } from "./disk/disk-tier.ts";
import type { Engine } from "./engine.ts";
import { Sweeper } from "./memory/sweeper.ts";
import { background, type Timer } from "./shared/timers.ts";

/** A thread that never returns to its event loop still sweeps, once in this many writes. */
const WRITES_PER_SWEEP = 128;
/** It takes one step, and more while they free entries: enough to outrun writes that all expire. */
const MOST_STEPS = 12;
/** How long the timer may hold up the event loop. */
const SLICE_MS = 2;
/** The pause between slices while they are finding much to free. */
const BUSY_INTERVAL_MS = 10;
const MUCH = 64;

/** Decides when a thread sweeps. */
export class Upkeep {
  readonly #engine: Engine;
  readonly #disk: DiskTier | undefined;
  readonly #sweeper: Sweeper;
  #writes = 0;
  #users = 0;
  #timer: Timer | undefined;

  constructor(engine: Engine, disk: DiskTier | undefined) {
    this.#engine = engine;
    this.#disk = disk;
    this.#sweeper = new Sweeper(engine.memory, engine.claims, () => engine.cutoff());
  }

  /** The timer runs while any cache object is attached. */
  join(): void {
    if (this.#users++ === 0) this.#schedule(this.#engine.settings.sweepInterval);
  }

  leave(): void {
    if (--this.#users > 0) return;
    clearTimeout(this.#timer);
    this.#disk?.catchUp();
  }

  afterWrite(): void {
    if (++this.#writes % WRITES_PER_SWEEP !== 0) return;
    // The write has happened, so a failure here is not its caller's.
    this.#guarded(() => {
      const { memory } = this.#engine;
      for (let steps = 0; steps < MOST_STEPS; steps++) {
        const size = memory.size();
        if (this.#sweeper.step() || memory.size() >= size) break;
      }
      this.#disk?.expire(this.#engine.cutoff());
    });
  }

  sweepAll(): void {
    this.#sweeper.all();
    this.#engine.memory.trim();
    while (this.#disk?.expire(this.#engine.cutoff()));
  }

  #schedule(ms: number): void {
    if (ms === Infinity) return;
    // Weakly, so that the timer does not keep a forgotten cache's memory.
    this.#timer = background(Upkeep.#tickOf(new WeakRef(this)), ms);
  }

  static #tickOf(reference: WeakRef<Upkeep>): () => void {
    return () => {
      const upkeep = reference.deref();
      if (upkeep !== undefined) upkeep.#tick();
    };
  }

  #tick(): void {
    const { memory, settings } = this.#engine;
    let busy = false;
    this.#guarded(() => {
      const size = memory.size();
      const end = performance.now() + SLICE_MS;
      while (!this.#sweeper.step() && performance.now() < end);
      busy = this.#disk?.expire(this.#engine.cutoff()) || size - memory.size() >= MUCH;
    });
    if (this.#users > 0) this.#schedule(Math.min(busy ? BUSY_INTERVAL_MS : Infinity, settings.sweepInterval));
  }

  #guarded(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.#engine.events.report(error);
    }
  }
}
