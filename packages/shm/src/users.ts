// Counts what uses a name's memories in this thread. See core's map/shareable.ts.

import { type Recipe, readHeader, setWatcher, type Watcher } from "@concurrent-maps/core/internal";

interface Callbacks {
  /** The first handle is about to be given out. It is not if this throws. */
  shared(): void;
  /** The last user has gone. */
  unused(): void;
}

export class Users implements Watcher {
  readonly #memories: readonly WebAssembly.Memory[];
  readonly #ids: string[] = [];
  readonly #callbacks: Callbacks;
  #users = new Set<object>();
  #isShared = false;

  constructor(memories: readonly WebAssembly.Memory[], callbacks: Callbacks) {
    this.#memories = memories;
    this.#callbacks = callbacks;
    for (const memory of memories) this.#ids.push(readHeader(memory).id);
    for (const id of this.#ids) setWatcher(id, this);
  }

  /** Makes one more object of the recipe's class, unless `check` throws. */
  open<T>(recipe: Recipe<T>, check?: () => void): T {
    const before = new Set(this.#users);
    const memories = [...this.#memories];
    try {
      check?.();
      return recipe.open(() => memories.shift() as WebAssembly.Memory);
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
    for (const id of this.#ids) setWatcher(id, undefined);
  }
}
