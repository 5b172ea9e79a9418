// Counts what uses a name's memories in this thread. See core's memory/attach.ts.

import type { Factory } from "@concurrent-maps/core/internal";
import { listenTo } from "@concurrent-maps/core/internal/files";

interface Callbacks {
  /** The first handle is about to be given out. It is not if this throws. */
  shared(): void;
  /** The last user has gone. */
  unused(): void;
}

export class Users {
  readonly #memories: readonly WebAssembly.Memory[];
  readonly #stops: (() => void)[];
  readonly #callbacks: Callbacks;
  #users = new Set<object>();
  #isShared = false;

  constructor(memories: readonly WebAssembly.Memory[], callbacks: Callbacks) {
    this.#memories = memories;
    this.#callbacks = callbacks;
    this.#stops = memories.map((memory) => listenTo(memory, this));
  }

  /** Makes one more object of the factory's class, unless `check` throws. */
  open<T>(factory: Factory<T>, check?: () => void): T {
    const before = new Set(this.#users);
    try {
      check?.();
      return factory.open([...this.#memories]);
    } catch (error) {
      this.#users = before;
      if (before.size === 0) this.#callbacks.unused();
      throw error;
    }
  }

  handedOut(): void {
    if (!this.#isShared) this.#callbacks.shared();
    this.#isShared = true;
  }

  attached(user: object): void {
    this.#users.add(user);
  }

  detached(user: object): void {
    if (this.#users.delete(user) && this.#users.size === 0) this.#callbacks.unused();
  }

  stop(): void {
    for (const stop of this.#stops) stop();
  }
}
