import type { Control } from "../shared/control.ts";
import { PHASE_MASK, STATE, TICK } from "../shared/layout.ts";
import type { Slots } from "./slots.ts";

/** The most slots that one refill looks at. In a larger cache it takes every nth, so the order is approximate. */
const SURVEYED = 32768;
/** A refill keeps an eighth of the slots it looks at, so that it costs eight steps for each. */
const KEPT_SHIFT = 3;
const LEAST_KEPT = 32;
/** How many ticks are sorted to estimate where the oldest end. */
const SAMPLES = 128;

/**
 * One thread's list of the oldest slots in a queue. A queue is nothing but its slots' ticks. These only grow, so the
 * oldest stay the oldest until they change, and checking each as it comes up gives the queue's exact order.
 */
export class Oldest {
  readonly #control: Control;
  readonly #slots: Slots;
  readonly #queue: number;
  /** Newest first. */
  #list: { slot: number; readonly tick: number }[] = [];
  #offset = 0;

  constructor(control: Control, slots: Slots, queue: number) {
    this.#control = control;
    this.#slots = slots;
    this.#queue = queue;
  }

  /** Takes the oldest slot other than `spared` off the list, or returns -1 if the queue has none. */
  next(spared: number): number {
    do {
      for (let item = this.#list.pop(); item !== undefined; item = this.#list.pop()) {
        const { slot, tick } = item;
        if (slot === spared || this.#slots.time(slot, TICK) !== tick) continue;
        if ((this.#slots.load(slot, STATE) & PHASE_MASK) === this.#queue) return slot;
      }
    } while (this.#refill(spared));
    return -1;
  }

  /** Follows an entry that has taken over the place of the one it replaced. */
  moved(tick: number, slot: number): void {
    for (let low = 0, high = this.#list.length; low < high; ) {
      const middle = (low + high) >> 1;
      const item = this.#list[middle] as { slot: number; tick: number };
      if (item.tick === tick) item.slot = slot;
      if (item.tick > tick) low = middle + 1;
      else high = middle;
    }
  }

  #refill(spared: number): boolean {
    const count = this.#slots.count();
    const stride = Math.ceil(count / SURVEYED);
    for (let tries = 0; tries < stride && this.#list.length === 0; tries++) {
      this.#offset = (this.#offset + 1) % stride;
      this.#survey(count, stride, spared);
    }
    return this.#list.length > 0;
  }

  #survey(count: number, stride: number, spared: number): void {
    const slots: number[] = [];
    const ticks: number[] = [];
    for (let slot = this.#offset; slot < count; slot += stride) {
      const cell = this.#slots.cellOf(slot);
      const { ints, doubles } = this.#control;
      if (((ints[cell + STATE] as number) & PHASE_MASK) !== this.#queue || slot === spared) continue;
      slots.push(slot);
      ticks.push(doubles[(cell >> 1) + TICK] as number);
    }
    // A sample's newest are not the oldest of all, so never keep the whole of one.
    const most = stride > 1 ? ticks.length / 2 : Infinity;
    const limit = quantile(ticks, Math.min(Math.max((count / stride) >> KEPT_SHIFT, LEAST_KEPT), most));
    for (let i = 0; i < ticks.length; i++) {
      if ((ticks[i] as number) <= limit)
        this.#list.push({ slot: slots[i] as number, tick: ticks[i] as number });
    }
    this.#list.sort((a, b) => b.tick - a.tick);
  }
}

/** One of the ticks, with about `wanted` of them below it. */
function quantile(ticks: number[], wanted: number): number {
  if (wanted >= ticks.length) return Infinity;
  const sample = new Float64Array(Math.min(SAMPLES, ticks.length));
  for (let i = 0; i < sample.length; i++)
    sample[i] = ticks[Math.floor((i * ticks.length) / sample.length)] as number;
  return sample.sort()[Math.floor((wanted * sample.length) / ticks.length)] as number;
}
