// Waiting that blocks the thread. See signal.ts for being woken, and timers.ts for waiting in the event loop.

import { LockTimeoutError } from "../errors.ts";

/** Most holders are done within a few microseconds, sooner than a sleep could end. */
const SPINS = 200;
const FIRST_SLEEP_MS = 0.05;
const LONGEST_SLEEP_MS = 2;
/** How long a thread that may not sleep, a browser's main thread, holds up its page. */
const LONGEST_SPIN_MS = 50;
/** How many holders a thread that may not sleep keeps track of. */
const REMEMBERED_HOLDERS = 64;

/** How long a thread waits before it asks for its turn. Above the longest sleep, so that the turn is not missed. */
const PATIENCE_MS = 3;
/** How often a waiter asks whether the holder is dead. */
const INQUIRY_MS = 5;
/** Less than any poll takes. */
const LEAST_POLL_MS = 0.00005;

let neverNotified: Int32Array | undefined;
let maySleep = true;

/** Returns how long it slept, at least. */
export function sleep(ms: number): number {
  neverNotified ??= new Int32Array(new SharedArrayBuffer(4));
  try {
    Atomics.wait(neverNotified, 0, 0, ms);
    return ms;
  } catch (error) {
    if (!(error instanceof TypeError)) throw error;
    maySleep = false;
    return 0;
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
  /** The time that the sleeps and polls alone prove it to be. Fake timers stop the clock, and set it back. */
  #earliest = 0;
  #lastReading = 0;
  /** The time at which the reading last changed. */
  #lastTick = 0;
  /** When `begin` or `outlasts` was last called. */
  #now = 0;
  #inquiredAt = 0;

  constructor(timeout: number) {
    this.#timeout = timeout;
  }

  begin(): void {
    this.#holder = undefined;
    this.#began = this.#inquiredAt = this.#readClock();
  }

  /** Whether the wait has been long enough to ask for the next turn. */
  isImpatient(): boolean {
    return this.#now - this.#began >= PATIENCE_MS;
  }

  /** True now and then: it is time to ask whether the holder is dead. */
  isInquiryDue(): boolean {
    if (this.#now - this.#inquiredAt < INQUIRY_MS) return false;
    this.#inquiredAt = this.#now;
    return true;
  }

  /** Waits a little. True once `holder`, a number that changes when it makes progress, has used up the timeout. */
  outlasts(holder: number, timeout: number = this.#timeout): boolean {
    const now = this.#readClock();
    if (holder !== this.#holder) {
      this.#holder = holder;
      this.#polls = 0;
      this.#heldSince = this.#firstSeen.get(holder) ?? now;
    }
    const left = this.#heldSince + timeout - now;
    if (left <= 0) return true;
    if (++this.#polls <= SPINS) return false;
    const ms = Math.min(FIRST_SLEEP_MS * (this.#polls - SPINS), LONGEST_SLEEP_MS, left);
    if (maySleep) this.#earliest += sleep(ms);
    else if (now - this.#began > LONGEST_SPIN_MS) this.#giveUp(holder);
    return false;
  }

  #readClock(): number {
    const reading = performance.now();
    if (reading === this.#lastReading) {
      this.#now = this.#earliest;
    } else {
      // A coarse clock stands still and then jumps, so what was counted meanwhile is part of its jump.
      this.#now = Math.max(this.#lastTick + Math.max(reading - this.#lastReading, 0), this.#earliest);
      this.#lastTick = this.#now;
      this.#lastReading = reading;
    }
    this.#earliest = this.#now + LEAST_POLL_MS;
    return this.#now;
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
