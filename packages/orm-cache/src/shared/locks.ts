import type { ConcurrentHashMap } from "@concurrent-maps/chm";
import type { Stamps } from "./stamps.ts";

/** One that does not block only advances its slot's stamp when it expires. */
export type Lock = [owner: number, deadline: number, blocks: boolean];

const NOBODY = 0;
/** The deadlines of ownerless locks are rounded up to this fraction of their length, so that they merge. */
const GRAIN = 1 / 4;

/**
 * The soft locks of each slot. They hold no writer up: they send readers to the database. Each writer has a lock
 * and a deadline of its own, so a dead one's expires however busy the slot stays. Every change is one swap.
 *
 * Deadlines go by `Date.now()`, the one clock that all processes have in common. A process that is known to be dead
 * keeps its locks until then, for the database may still be applying its commit.
 */
export class Locks {
  readonly #held: ConcurrentHashMap<number, Lock[]>;
  readonly #stamps: Stamps;
  readonly timeout: number;

  constructor(held: ConcurrentHashMap<number, Lock[]>, stamps: Stamps, timeout: number) {
    this.#held = held;
    this.#stamps = stamps;
    this.timeout = timeout;
  }

  /** Ask this before reading the stamp: a lock goes only after the stamp has advanced. */
  isLocked(slot: number): boolean {
    return this.#held.has(slot) && this.#change(slot, (live) => live).some(([, , blocks]) => blocks);
  }

  /** Takes a lock, or renews it. */
  acquire(slot: number, owner: number, blocks: boolean): void {
    this.#change(slot, (live) => [...without(live, owner), [owner, Date.now() + this.timeout, blocks]]);
  }

  release(slot: number, owner: number): void {
    this.#change(slot, (live) => without(live, owner));
  }

  /** Locks a slot for at least `ms`, for a write whose end will not be reported. */
  holdFor(slot: number, ms: number): void {
    this.#leave(slot, ms, true);
  }

  /** Invalidates a slot once more after the timeout, for a write that may yet commit. */
  doubt(slot: number): void {
    this.#leave(slot, this.timeout, false);
  }

  dropExpired(): void {
    const now = Date.now();
    for (const [slot, locks] of this.#held) {
      if (locks.some(([, deadline]) => deadline <= now)) this.#change(slot, (live) => live);
    }
  }

  count(): number {
    const now = Date.now();
    return [...this.#held.values()].flat().filter(([, deadline, blocks]) => blocks && deadline > now).length;
  }

  #leave(slot: number, ms: number, blocks: boolean): void {
    const grain = Math.ceil(ms * GRAIN);
    const deadline = Math.ceil((Date.now() + ms) / grain) * grain;
    const isSame = (lock: Lock) => lock[0] === NOBODY && lock[1] === deadline && lock[2] === blocks;
    this.#change(slot, (live) => (live.some(isSame) ? live : [...live, [NOBODY, deadline, blocks]]));
  }

  /** Drops the expired locks and applies `edit`, which returns its argument to change nothing. */
  #change(slot: number, edit: (live: Lock[]) => Lock[]): Lock[] {
    for (;;) {
      const found = this.#held.get(slot);
      const now = Date.now();
      const live = found?.filter(([, deadline]) => deadline > now) ?? [];
      const expired = found !== undefined && live.length < found.length;
      // Its owner may have committed and died. The stamp goes first, in case this thread dies too.
      if (expired) this.#stamps.advance(slot);
      const next = edit(live);
      if ((next === live && !expired) || this.#swap(slot, found, next)) return next;
    }
  }

  #swap(slot: number, found: Lock[] | undefined, next: Lock[]): boolean {
    if (found === undefined) return next.length === 0 || this.#held.putIfAbsent(slot, next) === undefined;
    return next.length === 0 ? this.#held.remove(slot, found) : this.#held.replace(slot, found, next);
  }
}

function without(locks: Lock[], owner: number): Lock[] {
  return locks.filter((lock) => lock[0] !== owner);
}
