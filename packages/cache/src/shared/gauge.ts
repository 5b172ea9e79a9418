const ADDED = 0;
const REMOVED = 1;
const CORRECTION = 2;

/**
 * A shared total of something that can also be counted from scratch. A thread killed between a change and its
 * record here leaves the total off; `beginAudit` puts that right, even while others write. The cells wrap around.
 */
export class Gauge {
  readonly #cells: Int32Array;

  constructor(ints: Int32Array, at: number) {
    this.#cells = ints.subarray(at, at + CORRECTION + 1);
  }

  add(amount: number): void {
    Atomics.add(this.#cells, ADDED, amount);
  }

  remove(amount: number): void {
    Atomics.add(this.#cells, REMOVED, amount);
  }

  /** The sum of all that was ever removed. */
  removals(): number {
    return this.#load(REMOVED);
  }

  /** Additions are read first, so a race makes this too low, and nothing is evicted for it. */
  level(): number {
    return Math.max((this.#load(ADDED) - this.#load(REMOVED) + this.#load(CORRECTION)) | 0, 0);
  }

  /** Call this, count, and pass the count to the result. It corrects what changes made meanwhile cannot explain. */
  beginAudit(): (counted: number) => void {
    const correction = this.#load(CORRECTION);
    const added = this.#load(ADDED);
    const removed = this.#load(REMOVED);
    return (counted) => {
      const least = (added - this.#load(REMOVED) + correction) | 0;
      const most = (this.#load(ADDED) - removed + correction) | 0;
      const error = counted - Math.min(Math.max(counted, least), most);
      // Losing means that another audit has made the same correction.
      if (error !== 0) Atomics.compareExchange(this.#cells, CORRECTION, correction, correction + error);
    };
  }

  #load(cell: number): number {
    return Atomics.load(this.#cells, cell);
  }
}
