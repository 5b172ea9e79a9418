import type { Packed } from "@concurrent-maps/core/internal";
import { EMPTY, type Head, holdsValue } from "../memory/heads.ts";
import type { MemoryTier } from "../memory/memory-tier.ts";
import { bellOf } from "../memory/records.ts";
import { FLUSHED } from "../shared/layout.ts";
import { background, listen, type Timer } from "../shared/timers.ts";
import { hasEnded, ownThread } from "./threads.ts";

const BEATS_PER_TIMEOUT = 4;
/** How often a waiter looks whether the loader is still alive. */
const LOOK_MS = 50;

/**
 * The right to load a key. A claim is a stamp in the key's head, and a result is stored only by a swap that finds it
 * there. So any write to the key beats the load, and taking a claim from a thread that is alive is safe.
 */
export class Claims {
  readonly #memory: MemoryTier;
  readonly #timeout: number;
  /** This thread's claims, and their keys. */
  readonly #own = new Map<number, Packed>();
  /** One wait for each claim, however many calls share it. */
  readonly #waits = new Map<number, Promise<void>>();
  #heartbeat: Timer | undefined;

  constructor(memory: MemoryTier, timeout: number) {
    this.#memory = memory;
    this.#timeout = timeout;
  }

  /** Claims the key and returns the claim, or returns the negative of the claim that stands. */
  take(key: Packed): number {
    const { heads, records, control } = this.#memory;
    while (true) {
      const head = heads.get(key);
      if (head !== undefined && head.claim !== 0 && !this.isAbandoned(head)) return -head.claim;
      const claim = control.drawStamp();
      if (!records.swap(key, head, { ...(head ?? EMPTY), claim, beat: Date.now(), thread: ownThread() }))
        continue;
      this.#own.set(claim, key);
      this.#keepBeating();
      return claim;
    }
  }

  /** Takes a claim off its key, if it is still there. */
  release(key: Packed, claim: number): void {
    this.#own.delete(claim);
    this.#amend(key, claim, (head) =>
      holdsValue(head) ? { ...head, claim: 0, beat: 0, thread: 0 } : undefined,
    );
  }

  /** Whether there is no point in waiting for the head's load: it has been flushed, or its thread is silent or dead. */
  isAbandoned({ claim, beat, thread }: Head, timeouts = 1): boolean {
    if (claim < this.#memory.control.read(FLUSHED)) return true;
    if (this.#own.has(claim)) return false;
    // The real clock, which all threads share. If it jumps either way, the worst outcome is a second load.
    return Math.abs(Date.now() - beat) > timeouts * this.#timeout || hasEnded(thread);
  }

  /** Resolves when the claim may have ended. */
  wait(key: Packed, claim: number): Promise<void> {
    let wait = this.#waits.get(claim);
    if (wait === undefined) {
      const { ints } = this.#memory.control;
      const heard = Atomics.load(ints, bellOf(claim));
      if (this.#memory.heads.get(key)?.claim !== claim) return Promise.resolve();
      wait = listen(ints, bellOf(claim), heard, LOOK_MS).then(() => void this.#waits.delete(claim));
      this.#waits.set(claim, wait);
    }
    return wait;
  }

  #keepBeating(): void {
    this.#heartbeat ??= background(() => {
      this.#heartbeat = undefined;
      for (const [claim, key] of this.#own)
        this.#amend(key, claim, (head) => ({ ...head, beat: Date.now() }));
      if (this.#own.size > 0) this.#keepBeating();
    }, this.#timeout / BEATS_PER_TIMEOUT);
  }

  #amend(key: Packed, claim: number, change: (head: Head) => Head | undefined): void {
    const { heads, records } = this.#memory;
    for (let head = heads.get(key); head?.claim === claim; head = heads.get(key)) {
      if (records.swap(key, head, change(head))) return;
    }
  }
}
