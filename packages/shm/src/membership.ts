// A name that this thread has open, from the first `openShared` until it resigns from the roster.
//
// It resigns when its last object is detached or the thread ends. But once a handle has been given out, nothing says
// which threads use the memories. It then stays a member until the engine has freed them, or the process ends.

import process from "node:process";
import { clearInterval, setInterval } from "node:timers";
import {
  answerQuestions,
  isMainThread,
  lazyThreadRecord,
  type Recipe,
  sleep,
} from "@concurrent-maps/core/internal";
import type { Owner } from "./owner.ts";
import type { Presence } from "./presence.ts";
import type { Roster } from "./roster.ts";
import type { Contract } from "./terms.ts";
import { Users } from "./users.ts";

/** How often the threads that were sent a handle hear who has died. */
const TICK_MS = 50;
const TICKS_PER_ANSWER = 100;
/** How long resigning waits for the gate. If it gives up, the files are left as after a kill. */
const GATE_WAIT_MS = 2000;

/** What one copy of this package may use of another's membership. */
export interface OpenName {
  readonly contract: Contract;
  open<T>(recipe: Recipe<T>): T;
}

/** By the roster's path. A thread has one for a name, so that its objects share one record of the keys that it holds. */
export const openNames: () => Map<string, OpenName> = lazyThreadRecord("open names", () => new Map());

const memberships = new Set<Membership>();
let watchingExit = false;

export class Membership implements OpenName {
  readonly contract: Contract;
  readonly #roster: Roster;
  readonly #presence: Presence;
  readonly #owner: Owner;
  /** Until this thread lets go of the memories. */
  #users: Users | undefined;
  /** Runs from the moment that a handle is given out. */
  #timer: ReturnType<typeof setInterval> | undefined;
  #ticks = 0;

  constructor(roster: Roster, presence: Presence, owner: Owner, contract: Contract) {
    this.contract = contract;
    this.#roster = roster;
    this.#presence = presence;
    this.#owner = owner;
    this.#users = new Users(owner.memories, { shared: () => this.#shared(), unused: () => this.#unused() });
    openNames().set(roster.path, this);
    memberships.add(this);
    if (watchingExit) return;
    watchingExit = true;
    process.on("exit", () => {
      for (const each of memberships) each.#exit();
    });
  }

  /** Makes one more object of the recipe's class. */
  open<T>(recipe: Recipe<T>): T {
    return (this.#users as Users).open(recipe, () => this.#owner.check());
  }

  #shared(): void {
    this.#owner.share();
    this.#timer = setInterval(() => this.#tick(), TICK_MS).unref();
  }

  #tick(): void {
    const forget = ++this.#ticks % TICKS_PER_ANSWER === 0;
    for (const memory of this.#owner.memories) answerQuestions(memory, forget);
    if (this.#users !== undefined || !this.#roster.isDead(this.#owner.number)) return;
    this.#resign(false);
    this.#roster.close();
  }

  #unused(): void {
    if (this.#owner.isPermanent) return;
    this.#users?.stop();
    this.#users = undefined;
    openNames().delete(this.#roster.path);
    if (this.#timer === undefined) {
      this.#resign(false);
      void this.#owner.close().then(() => this.#roster.close());
    } else {
      this.#owner.release();
    }
  }

  /** The memories stay usable, for the listeners that come after this one. */
  #exit(): void {
    if (isMainThread() || this.#timer === undefined) this.#resign(isMainThread());
  }

  #resign(wholeProcess: boolean): void {
    if (!memberships.delete(this)) return;
    clearInterval(this.#timer);
    this.#presence.end();
    const roster = this.#roster;
    for (let waited = 0; !roster.tryGate(); waited++) {
      if (waited === GATE_WAIT_MS) return;
      sleep(1);
    }
    try {
      roster.resign(this.#owner.number, wholeProcess);
    } catch {
      // The process may have changed its user since. An exit or a timer has nobody to tell, and the next maker clears up.
    } finally {
      roster.leaveGate();
    }
  }
}
