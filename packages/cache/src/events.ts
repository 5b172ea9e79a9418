import type { CacheEventName } from "./types.ts";

export const EVENT_NAMES: readonly CacheEventName[] = [
  "set",
  "load",
  "delete",
  "evict",
  "expire",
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
  readonly call: (subject: unknown) => void;
}

/** One thread's listeners to one cache. */
export class Events {
  /** Replaced rather than changed, so that a listener may add and remove listeners. */
  #subscriptions: readonly Subscription[] = [];

  add(subscription: Subscription): void {
    this.#subscriptions = [...this.#subscriptions, subscription];
  }

  remove(matches: (subscription: Subscription) => boolean): void {
    this.#subscriptions = this.#subscriptions.filter((subscription) => !matches(subscription));
  }

  /** A listener that throws disturbs neither the operation nor the other listeners. */
  emit(name: CacheEventName, subject?: unknown): void {
    for (const subscription of this.#subscriptions) {
      if (subscription.name !== name) continue;
      try {
        subscription.call(subject);
      } catch (error) {
        if (name === "error") log(error);
        else this.report(error);
      }
    }
  }

  /** For an error that has no caller to be thrown to. */
  report(error: unknown): void {
    if (this.#subscriptions.some(({ name }) => name === "error")) this.emit("error", error);
    else log(error);
  }
}

function log(error: unknown): void {
  console.error("ConcurrentCache:", error);
}
