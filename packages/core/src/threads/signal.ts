import { LONGEST_POLL_MS } from "./timers.ts";

/**
 * A word of shared memory that threads wait on. Read it, look for what you await, and then wait for it to change.
 * Whoever should notify may die first, so give a wait a time limit, and look again after it.
 */
export class Signal {
  readonly #ints: Int32Array;
  readonly #index: number;

  constructor(ints: Int32Array, index: number) {
    this.#ints = ints;
    this.#index = index;
  }

  read(): number {
    return Atomics.load(this.#ints, this.#index);
  }

  /** Adds 1, and wakes this process's waiters. */
  notify(): void {
    Atomics.add(this.#ints, this.#index, 1);
    Atomics.notify(this.#ints, this.#index);
  }

  /** Blocks while the word holds `seen`. False if the time ran out. */
  wait(seen: number, ms: number): boolean {
    return Atomics.wait(this.#ints, this.#index, seen, ms) !== "timed-out";
  }

  /** As `wait`, in the event loop, and for any process. Its timer keeps the process alive: `Atomics.waitAsync` does not. */
  async changed(seen: number, ms: number): Promise<void> {
    for (let left = ms; left > 0 && this.read() === seen; left -= LONGEST_POLL_MS) {
      await new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, LONGEST_POLL_MS);
        const waiting = Atomics.waitAsync?.(this.#ints, this.#index, seen, LONGEST_POLL_MS);
        if (waiting) void Promise.resolve(waiting.value).then(() => resolve(clearTimeout(timer)));
      });
    }
  }
}
