// A name that this thread has open, from the first `openShared` until it leaves the registry.
//
// It leaves when its last object is detached or the thread ends. But once a handle has been given out, nothing says
// which threads use the memories. It then stays a member until the engine has freed them, or the process ends.

import process from "node:process";
import { clearInterval, setInterval } from "node:timers";
import { type Factory, isMainThread, lazyThreadLocal } from "@concurrent-maps/core/internal";
import { answerQuestions, sleep } from "@concurrent-maps/core/internal/files";
import type { Contract } from "./contract.ts";
import type { Owner } from "./owner.ts";
import type { Presence } from "./presence.ts";
import type { Registry } from "./registry.ts";
import { Users } from "./users.ts";

/** How often the threads that were sent a handle hear who has died. */
const TICK_MS = 50;
const TICKS_PER_ANSWER = 100;
/** How long leaving waits for the mutex. If it gives up, the files are left as after a kill. */
const MUTEX_WAIT_MS = 2000;

/** What one copy of this package may use of another's membership. */
export interface OpenName {
  readonly contract: Contract;
  open<T>(factory: Factory<T>): T;
}

/** By the registry's path. A thread has one for a name, so that its objects share one record of the keys that it holds. */
export const openNames: () => Map<string, OpenName> = lazyThreadLocal("open names", () => new Map());

const memberships = new Set<Membership>();
let watchingExit = false;

export class Membership implements OpenName {
  readonly contract: Contract;
  readonly #registry: Registry;
  readonly #presence: Presence;
  readonly #owner: Owner;
  /** Until this thread lets go of the memories. */
  #users: Users | undefined;
  /** Runs from the moment that a handle is given out. */
  #timer: ReturnType<typeof setInterval> | undefined;
  #ticks = 0;

  constructor(registry: Registry, presence: Presence, owner: Owner, contract: Contract) {
    this.contract = contract;
    this.#registry = registry;
    this.#presence = presence;
    this.#owner = owner;
    this.#users = new Users(
      owner.files.map(({ memory }) => memory),
      { shared: () => this.#shared(), unused: () => this.#unused() },
    );
    openNames().set(registry.path, this);
    memberships.add(this);
    if (watchingExit) return;
    watchingExit = true;
    process.on("exit", () => {
      for (const each of memberships) each.#exit();
    });
  }

  /** Makes one more object of the factory's class. */
  open<T>(factory: Factory<T>): T {
    return (this.#users as Users).open(factory, () => this.#owner.check());
  }

  #shared(): void {
    this.#owner.share();
    this.#timer = setInterval(() => this.#tick(), TICK_MS).unref();
  }

  #tick(): void {
    const forget = ++this.#ticks % TICKS_PER_ANSWER === 0;
    for (const file of this.#owner.files) answerQuestions(file, forget);
    if (this.#users !== undefined || !this.#registry.isDead(this.#owner.number)) return;
    this.#leave(false);
    this.#registry.close();
  }

  #unused(): void {
    if (this.#owner.isPermanent) return;
    this.#users?.stop();
    this.#users = undefined;
    openNames().delete(this.#registry.path);
    if (this.#timer === undefined) {
      this.#leave(false);
      void this.#owner.close().then(() => this.#registry.close());
    } else {
      this.#owner.release();
    }
  }

  /** The memories stay usable, for the listeners that come after this one. */
  #exit(): void {
    if (isMainThread() || this.#timer === undefined) this.#leave(isMainThread());
  }

  #leave(wholeProcess: boolean): void {
    if (!memberships.delete(this)) return;
    clearInterval(this.#timer);
    this.#presence.end();
    const registry = this.#registry;
    for (let waited = 0; !registry.tryMutex(); waited++) {
      if (waited === MUTEX_WAIT_MS) return;
      sleep(1);
    }
    try {
      registry.removeMember(this.#owner.number, wholeProcess);
    } catch {
      // The process may have changed its user since. An exit or a timer has nobody to tell, and the next maker clears up.
    } finally {
      registry.releaseMutex();
    }
  }
}
