import type { Packed } from "@concurrent-maps/core/internal";
import { background, holderOf, isDead, poll, type Timer } from "@concurrent-maps/core/internal/tables";
import {
  ALL_BITS,
  AWAITED,
  CHANGE_STATUS,
  CLAIM,
  CLAIM_BITS,
  FLUSHED_BELOW,
  HEARTBEAT,
  HOLDER,
} from "./layout.ts";
import type { MemoryTier } from "./memory-tier.ts";
import { type Outcome, publishedOutcome, publishOutcome } from "./outcomes.ts";
import type { KeyState } from "./table.ts";

const HEARTBEATS_PER_TIMEOUT = 4;

/** The calls of this thread that wait for one load. */
interface Watch {
  readonly ended: Promise<Outcome | undefined>;
  readonly end: (outcome?: Outcome) => void;
  waiters: number;
}

/**
 * The right to load a key. A claim is a stamp in the key's state, and a result is stored only by a swap that finds it
 * there. So any write to the key beats the load, and taking a claim from a thread that is alive is safe.
 */
export class Claims {
  readonly #memory: MemoryTier;
  readonly #timeout: number;
  #holder: number | undefined;
  /** This thread's claims, and their keys. */
  readonly #own = new Map<number, Packed>();
  readonly #watches = new Map<number, Watch>();
  #heartbeat: Timer | undefined;

  constructor(memory: MemoryTier, timeout: number) {
    this.#memory = memory;
    this.#timeout = timeout;
  }

  /** Claims the key and returns the claim, or returns the negative of the claim that stands. */
  take(key: Packed): number {
    const { table } = this.#memory;
    while (true) {
      const state = table.read(key, false);
      const standing = state?.claim ?? 0;
      if (standing !== 0 && !this.isAbandoned(state as KeyState)) return -standing;
      const claim = this.#memory.kernel.drawStamp();
      this.#holder ??= holderOf(table.heap.memory);
      const [now, holder] = [Date.now(), this.#holder];
      const give = () => table.give(CLAIM, claim) | table.give(HEARTBEAT, now) | table.give(HOLDER, holder);
      if (this.#memory.amend(key, ALL_BITS & ~CLAIM_BITS, { claim: standing }, give) & CHANGE_STATUS)
        continue;
      this.#own.set(claim, key);
      this.#keepBeating();
      return claim;
    }
  }

  /** Takes a claim off its key, if it is still there, and tells the calls that wait for it. */
  release(key: Packed, claim: number, outcome?: Outcome): void {
    const { table } = this.#memory;
    this.#own.delete(claim);
    this.#watches.get(claim)?.end(outcome);
    const state = outcome && table.read(key, false);
    if (outcome !== undefined && state?.claim === claim && state.bits & AWAITED)
      publishOutcome(table, claim, outcome);
    table.amend(key, ALL_BITS & ~CLAIM_BITS, 0, { claim });
  }

  /** Whether there is no point in waiting for the key's load: it has been flushed, or its holder is silent or dead. */
  isAbandoned({ claim, heartbeat, holder }: KeyState, timeouts = 1, inquire = true): boolean {
    const { heap } = this.#memory.table;
    if (claim < heap.kernel.readWord(FLUSHED_BELOW)) return true;
    if (this.#own.has(claim)) return false;
    // The real clock, which all processes share. If it jumps either way, the worst outcome is a second load.
    if (Math.abs(Date.now() - heartbeat) > timeouts * this.#timeout) return true;
    return inquire && isDead(heap.memory, holder);
  }

  /** Waits until a claim has ended or been abandoned, by way of `until`, which may give up first. */
  async wait(
    key: Packed,
    claim: number,
    until: (ended: Promise<Outcome | undefined>) => Outcome | undefined | Promise<Outcome | undefined>,
  ): Promise<Outcome | undefined> {
    const watch = this.#watches.get(claim) ?? this.#watch(key, claim);
    watch.waiters++;
    try {
      return await until(watch.ended);
    } finally {
      if (--watch.waiters === 0) watch.end();
    }
  }

  /** Stops the heartbeat if it has nothing to do. */
  rest(): void {
    if (this.#own.size > 0) return;
    clearTimeout(this.#heartbeat);
    this.#heartbeat = undefined;
  }

  /** Its timer is also what keeps the process alive for a waiting call. */
  #watch(key: Packed, claim: number): Watch {
    const { table } = this.#memory;
    if (!this.#own.has(claim)) table.amend(key, ALL_BITS, AWAITED, { claim });
    let resolve: Watch["end"];
    const ended = new Promise<Outcome | undefined>((settle) => {
      resolve = settle;
    });
    const end = (outcome?: Outcome) => {
      stop();
      if (this.#watches.get(claim) === watch) this.#watches.delete(claim);
      resolve(outcome);
    };
    const stop = poll((isInquiryDue) => {
      try {
        const state = table.read(key, false);
        if (state?.claim !== claim) end(publishedOutcome(table, claim));
        else if (this.isAbandoned(state, 1, isInquiryDue)) end();
        else return false;
      } catch {
        // The waiters read the key next, and have somebody to throw to.
        end();
      }
      return true;
    });
    const watch = { ended, end, waiters: 0 };
    this.#watches.set(claim, watch);
    return watch;
  }

  #keepBeating(): void {
    this.#heartbeat ??= background(() => {
      const { table } = this.#memory;
      this.#heartbeat = undefined;
      const now = Date.now();
      for (const [claim, key] of this.#own) table.amend(key, ALL_BITS, table.give(HEARTBEAT, now), { claim });
      if (this.#own.size > 0) this.#keepBeating();
    }, this.#timeout / HEARTBEATS_PER_TIMEOUT);
  }
}
