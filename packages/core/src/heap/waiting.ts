import { LockTimeoutError } from "../errors.ts";

/** Most holders are done within a few microseconds, sooner than a sleep could end. */
const SPINS = 200;
const FIRST_SLEEP_MS = 0.05;
const LONGEST_SLEEP_MS = 2;
/** How long a thread that may not sleep, a browser's main thread, holds up its page. */
const LONGEST_SPIN_MS = 50;
/** How many holders a thread that may not sleep keeps track of. */
const REMEMBERED_HOLDERS = 64;

let bed: Int32Array | undefined;
let maySleep = true;

function sleep(ms: number): void {
  bed ??= new Int32Array(new SharedArrayBuffer(4));
  try {
    Atomics.wait(bed, 0, 0, ms);
  } catch (error) {
    if (!(error instanceof TypeError)) throw error;
    maySleep = false;
  }
}

/**
 * Paces one thread's polling of something that another holds. Nobody is woken: a holder can die before it
 * could do so, and polling keeps that cost off its path.
 */
export class Waiter {
  readonly #timeout: number;
  /** When each holder was first seen by a call that had to give up, so that later calls can take over. */
  readonly #firstSeen = new Map<number, number>();
  #holder: number | undefined;
  #polls = 0;
  #began = 0;
  #heldSince = 0;

  constructor(timeout: number) {
    this.#timeout = timeout;
  }

  begin(): void {
    this.#holder = undefined;
    this.#began = performance.now();
  }

  /** Waits a little. True once `holder`, a number that changes when it makes progress, has used up the timeout. */
  outlasts(holder: number): boolean {
    const now = performance.now();
    if (holder !== this.#holder) {
      this.#holder = holder;
      this.#polls = 0;
      this.#heldSince = this.#firstSeen.get(holder) ?? now;
    }
    const left = this.#heldSince + this.#timeout - now;
    if (left <= 0) return true;
    if (++this.#polls <= SPINS) return false;
    if (maySleep) sleep(Math.min(FIRST_SLEEP_MS * (this.#polls - SPINS), LONGEST_SLEEP_MS, left));
    else if (now - this.#began > LONGEST_SPIN_MS) this.#giveUp(holder);
    return false;
  }

  #giveUp(holder: number): never {
    if (this.#firstSeen.size >= REMEMBERED_HOLDERS) this.#firstSeen.clear();
    this.#firstSeen.set(holder, this.#heldSince);
    throw new LockTimeoutError(
      `Another thread has held up this write for ${LONGEST_SPIN_MS} ms, and a browser's main thread may not wait. ` +
        "Nothing was stored. Try again later, or write from a worker.",
    );
  }
}
