import type { Packed } from "@concurrent-maps/core/internal";
import type { CacheEventName, RemovalReason } from "../types.ts";

export const EVENT_NAMES: readonly CacheEventName[] = [
  "set",
  "load",
  "delete",
  "evict",
  "expire",
  "remove",
  "flushEntry",
  "flushGroup",
  "flushAll",
  "clear",
  "error",
];

export interface Subscription {
  readonly name: CacheEventName;
  /** The cache object that it was made on, and the function that was given. */
  readonly owner: object;
  readonly listener: unknown;
  readonly call: (subject: unknown, value?: Packed | null, reason?: RemovalReason) => void;
}

/** One thread's listeners to one cache. */
export class Events {
  /** Whether nobody listens for anything but errors, so that the kernel may write and evict unwatched. */
  silent = true;
  /** Replaced rather than changed, so that a listener may add and remove listeners. */
  #subscriptions: readonly Subscription[] = [];

  add(subscription: Subscription): void {
    this.#subscriptions = [...this.#subscriptions, subscription];
    this.silent &&= subscription.name === "error";
  }

  remove(matches: (subscription: Subscription) => boolean): void {
    this.#subscriptions = this.#subscriptions.filter((subscription) => !matches(subscription));
    this.silent = this.#subscriptions.every(({ name }) => name === "error");
  }

  has(name: CacheEventName): boolean {
    return this.#subscriptions.some((subscription) => subscription.name === name);
  }

  /** A listener that throws disturbs neither the operation nor the other listeners. */
  emit(name: CacheEventName, subject?: unknown, value?: Packed | null, reason?: RemovalReason): void {
    for (const subscription of this.#subscriptions) {
      if (subscription.name !== name) continue;
      try {
        subscription.call(subject, value, reason);
      } catch (error) {
        if (name === "error") log(error);
        else this.report(error);
      }
    }
  }

  /** For an error that has no caller to be thrown to. */
  report(error: unknown): void {
    if (this.has("error")) this.emit("error", error);
    else log(error);
  }
}

function log(error: unknown): void {
  console.error("ConcurrentCache:", error);
}
