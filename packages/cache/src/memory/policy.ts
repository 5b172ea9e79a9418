import type { Control } from "../shared/control.ts";
import { GHOSTS, HASH, MAIN, PHASE_MASK, PROBATION, RECENT_STAMP, STATE, TICK } from "../shared/layout.ts";
import type { EvictionPolicy } from "../types.ts";
import { Oldest } from "./oldest.ts";
import type { Slots } from "./slots.ts";

/** S3-FIFO keeps this share of the entries on probation, and counts up to this many uses of each. */
const PROBATION_SHARE = 0.1;
const MAX_USES = 3;
/** Readers could go on earning entries another round for ever, so one eviction grants at most this many. */
const MAX_REPRIEVES = 4096;
/** A thread fits this many ticks between two stamps, so that a hit seldom writes to a word that all share. */
const TICKS_PER_STAMP = 256;

/**
 * Chooses what to evict. All that it keeps in the slots is advice: a lost or late write there costs a little
 * precision and nothing else.
 *
 * LRU and FIFO use the main queue alone. S3-FIFO (Yang et al., SOSP 2023) puts a new entry on probation; unless it
 * is used there it leaves only a ghost, its hash, which gets the key straight into the main queue if it returns.
 */
export class Policy {
  readonly #control: Control;
  readonly #slots: Slots;
  readonly #byUses: boolean;
  readonly #byRecency: boolean;
  readonly #main: Oldest;
  readonly #probation: Oldest;
  #tick = 0;

  constructor(name: EvictionPolicy, control: Control, slots: Slots) {
    this.#control = control;
    this.#slots = slots;
    this.#byUses = name === "s3-fifo";
    this.#byRecency = name === "lru";
    this.#main = new Oldest(control, slots, MAIN);
    this.#probation = new Oldest(control, slots, PROBATION);
  }

  hit(slot: number): void {
    if (this.#byUses) {
      const at = this.#slots.usesAt(slot);
      const { bytes } = this.#control;
      const uses = bytes[at] as number;
      if (uses < MAX_USES) bytes[at] = uses + 1;
    } else if (this.#byRecency) {
      this.#slots.setTime(slot, TICK, this.#nextTick());
    }
  }

  /** Places a reserved slot, and returns its queue. `replaced` is the slot of the key's last entry, or -1. */
  admit(slot: number, hash: number, replaced: number): number {
    const slots = this.#slots;
    if (replaced < 0 || this.#byRecency) {
      this.#tick = this.#control.drawStamp();
      this.#place(slot, this.#tick, 0);
      return this.#byUses && !this.#takeGhost(hash) ? PROBATION : MAIN;
    }
    const tick = slots.time(replaced, TICK);
    const onProbation = (slots.load(replaced, STATE) & PHASE_MASK) === PROBATION;
    this.#place(slot, tick, this.#uses(replaced));
    this.hit(slot);
    (onProbation ? this.#probation : this.#main).moved(tick, slot);
    return onProbation ? PROBATION : MAIN;
  }

  /** The slot to evict, other than `spared`, or -1 if there is none. */
  victim(spared: number): number {
    if (!this.#byUses) return this.#main.next(spared);
    const slots = this.#slots;
    for (let reprieves = 0; ; reprieves++) {
      const crowded = slots.onProbation.level() > Math.max(slots.entries.level() * PROBATION_SHARE, 1);
      let slot = (crowded ? this.#probation : this.#main).next(spared);
      if (slot < 0) slot = (crowded ? this.#main : this.#probation).next(spared);
      if (slot < 0) return slot;

      const onProbation = (slots.load(slot, STATE) & PHASE_MASK) === PROBATION;
      const uses = this.#uses(slot);
      if (uses === 0 || reprieves === MAX_REPRIEVES) {
        if (onProbation) this.#leaveGhost(slots.load(slot, HASH));
        return slot;
      }
      this.#place(slot, this.#nextTick(), onProbation ? 0 : uses - 1);
      if (onProbation) slots.promote(slot, slots.generation(slot));
    }
  }

  #uses(slot: number): number {
    const at = this.#slots.usesAt(slot);
    return this.#control.bytes[at] as number;
  }

  #place(slot: number, tick: number, uses: number): void {
    const at = this.#slots.usesAt(slot);
    this.#control.bytes[at] = uses;
    this.#slots.setTime(slot, TICK, tick);
  }

  #nextTick(): number {
    const tick = Math.max(this.#tick, this.#control.read(RECENT_STAMP)) + 1 / TICKS_PER_STAMP;
    this.#tick = Number.isInteger(tick) ? this.#control.drawStamp() : tick;
    return this.#tick;
  }

  /** The first cell of the two ghosts that a hash may be among. */
  #ghostsOf(hash: number): number {
    return this.#slots.cellOf((hash >>> 0) % this.#slots.count()) + GHOSTS;
  }

  /** The newer ghost comes first. Age is measured by how many entries have left probation since. */
  #leaveGhost(hash: number): void {
    const at = this.#ghostsOf(hash);
    const { ints } = this.#control;
    if (ints[at] !== 0) {
      ints[at + 2] = ints[at] as number;
      ints[at + 3] = ints[at + 1] as number;
    }
    ints[at] = hash;
    ints[at + 1] = this.#slots.onProbation.removals();
  }

  #takeGhost(hash: number): boolean {
    const first = this.#ghostsOf(hash);
    const { ints } = this.#control;
    const at = ints[first] === hash ? first : first + 2;
    if (ints[at] !== hash) return false;
    ints[at] = 0;
    return (
      (this.#slots.onProbation.removals() - (ints[at + 1] as number)) >>> 0 <= this.#slots.entries.level()
    );
  }
}
