import type { Control } from "../shared/control.ts";
import { Gauge } from "../shared/gauge.ts";
import {
  ACCESSED,
  ENTRY_GAUGE,
  FREE,
  GENERATION_MASK,
  GENERATION_SHIFT,
  HASH,
  MAIN,
  MAX_SLOTS,
  PHASE_MASK,
  PROBATION,
  PROBATION_GAUGE,
  RESERVED,
  RUN_BYTES,
  RUN_SHIFT,
  RUN_SLOTS,
  SLOT_BYTES,
  SLOT_COUNT,
  SLOTS_AT,
  STATE,
  type TICK,
  WEIGHT,
  WEIGHT_GAUGE,
} from "../shared/layout.ts";

/** Free slots are searched for once they are an eighth of all, so a search takes eight steps on average. */
const SPARE_SHIFT = 3;
const REMEMBERED_SLOTS = 64;

/**
 * The array of slots, and the totals over it. There is no free list and no queue for a dead thread to leave
 * broken: a slot changes hands by one swap of its state, and whoever wins that swap records it in the gauges.
 */
export class Slots {
  readonly entries: Gauge;
  readonly weight: Gauge;
  readonly onProbation: Gauge;
  readonly #control: Control;
  /** Slots that this thread freed. Only a hint: any thread may take them. */
  readonly #freed: number[] = [];
  #cursor = 0;

  constructor(control: Control) {
    this.#control = control;
    this.entries = new Gauge(control.ints, ENTRY_GAUGE);
    this.weight = new Gauge(control.ints, WEIGHT_GAUGE);
    this.onProbation = new Gauge(control.ints, PROBATION_GAUGE);
  }

  count(): number {
    return Atomics.load(this.#control.ints, SLOT_COUNT);
  }

  /** The slot's first 4-byte cell. Call it before taking a view from the control, since it may replace them. */
  cellOf(slot: number): number {
    const cell = (SLOTS_AT + ((slot >> RUN_SHIFT) + 1) * RUN_SLOTS + slot * SLOT_BYTES) >> 2;
    if (cell + SLOT_BYTES / 4 > this.#control.ints.length) this.#control.cover(cell * 4 + SLOT_BYTES);
    return cell;
  }

  /** The byte that counts the slot's uses. As with `cellOf`, take the view afterwards. */
  usesAt(slot: number): number {
    const at = SLOTS_AT + (slot >> RUN_SHIFT) * RUN_BYTES + (slot & (RUN_SLOTS - 1));
    if (at >= this.#control.bytes.length) this.#control.cover(at + 1);
    return at;
  }

  load(slot: number, field: number): number {
    const cell = this.cellOf(slot);
    return Atomics.load(this.#control.ints, cell + field);
  }

  generation(slot: number): number {
    return this.load(slot, STATE) >> GENERATION_SHIFT;
  }

  time(slot: number, field: typeof TICK | typeof ACCESSED): number {
    return this.#control.read((this.cellOf(slot) >> 1) + field);
  }

  setTime(slot: number, field: typeof TICK | typeof ACCESSED, time: number): void {
    const cell = this.cellOf(slot);
    this.#control.doubles[(cell >> 1) + field] = time;
  }

  /** Takes a free slot, or returns -1 if there can be no more. */
  reserve(): number {
    for (let slot = this.#freed.pop(); slot !== undefined; slot = this.#freed.pop()) {
      if (this.#take(slot)) return slot;
    }
    while (true) {
      const count = this.count();
      if (count === MAX_SLOTS || count - this.entries.level() > count >> SPARE_SHIFT) {
        for (let tries = 0; tries < count; tries++) {
          this.#cursor = (this.#cursor + 1) % count;
          if (this.#take(this.#cursor)) return this.#cursor;
        }
        if (count === MAX_SLOTS) return -1;
      }
      const added = Atomics.compareExchange(this.#control.ints, SLOT_COUNT, count, count + 1) === count;
      if (added && this.#take(count)) return count;
    }
  }

  /** For the thread that reserved the slot, before it publishes the entry. */
  describe(slot: number, hash: number, weight: number, accessed: number): void {
    const cell = this.cellOf(slot);
    this.#control.ints[cell + HASH] = hash;
    this.#control.ints[cell + WEIGHT] = weight;
    this.setTime(slot, ACCESSED, accessed);
  }

  /** Counts a published entry and lets it be evicted. Any thread may; only the first has an effect. */
  activate(slot: number, generation: number, queue: number): void {
    const weight = this.load(slot, WEIGHT);
    if (!this.#swap(slot, stateOf(generation, RESERVED), stateOf(generation, queue))) return;
    this.entries.add(1);
    this.weight.add(weight);
    if (queue === PROBATION) this.onProbation.add(1);
  }

  promote(slot: number, generation: number): void {
    if (this.#swap(slot, stateOf(generation, PROBATION), stateOf(generation, MAIN)))
      this.onProbation.remove(1);
  }

  /** Frees the slot of an entry that is not in the table, unless another thread has. */
  release(slot: number, generation: number): void {
    for (let state = this.load(slot, STATE); state >> GENERATION_SHIFT === generation; ) {
      const weight = this.load(slot, WEIGHT);
      if (this.#swap(slot, state, stateOf((generation + 1) & GENERATION_MASK, FREE))) {
        if (this.#freed.length < REMEMBERED_SLOTS) this.#freed.push(slot);
        if ((state & PHASE_MASK) === RESERVED) return;
        this.entries.remove(1);
        this.weight.remove(weight);
        if ((state & PHASE_MASK) === PROBATION) this.onProbation.remove(1);
        return;
      }
      state = this.load(slot, STATE);
    }
  }

  /** Counts from scratch, and corrects the gauges. */
  audit(): void {
    const settleEntries = this.entries.beginAudit();
    const settleWeight = this.weight.beginAudit();
    const settleProbation = this.onProbation.beginAudit();
    let [entries, weight, onProbation] = [0, 0, 0];
    for (let slot = this.count() - 1; slot >= 0; slot--) {
      const cell = this.cellOf(slot);
      const { ints } = this.#control;
      const phase = (ints[cell + STATE] as number) & PHASE_MASK;
      if (phase < PROBATION) continue;
      entries++;
      weight += ints[cell + WEIGHT] as number;
      if (phase === PROBATION) onProbation++;
    }
    settleEntries(entries);
    settleWeight(weight);
    settleProbation(onProbation);
  }

  #take(slot: number): boolean {
    const state = this.load(slot, STATE);
    return (state & PHASE_MASK) === FREE && this.#swap(slot, state, state | RESERVED);
  }

  #swap(slot: number, expected: number, next: number): boolean {
    const cell = this.cellOf(slot);
    return Atomics.compareExchange(this.#control.ints, cell + STATE, expected, next) === expected;
  }
}

function stateOf(generation: number, phase: number): number {
  return (generation << GENERATION_SHIFT) | phase;
}
