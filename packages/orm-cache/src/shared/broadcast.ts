// Invalidations between machines travel as those of a cache that holds nothing, so the Redis link carries them as it is.
//
// A stamp that has advanced is `flushEntry("orm <mapping> <address>")`, and "everything" is `clear`. The address names the
// slot (see stamps.ts). Only caches with one mapping agree on what a write invalidates, so that is sent as a digest, and
// a key that a machine does not understand invalidates everything there.

import { createHash } from "node:crypto";
import type { ConcurrentCache } from "@concurrent-maps/cache";
import { mappingOf, type Settings } from "../settings.ts";

/** Until when, by `Date.now()`, a link's lease says that the other machines are being heard. */
const LEASE_END = 0;
/** Not 0 if a message could not be queued. */
const MISSED = 1;
const DIGEST_LENGTH = 16;

/** A cache's listeners hear what their own thread sends, too. */
let isSending = false;

/** Queues messages for whichever thread has a link, and knows whether one has. */
export class Broadcast {
  readonly cache: ConcurrentCache<string, never>;
  readonly #words: BigInt64Array;
  readonly #prefix: string;

  constructor(cache: ConcurrentCache<string, never>, words: BigInt64Array, settings: Settings) {
    this.cache = cache;
    this.#words = words;
    const digest = createHash("sha256")
      .update(JSON.stringify(mappingOf(settings)))
      .digest("base64url");
    this.#prefix = `orm ${digest.slice(0, DIGEST_LENGTH)} `;
  }

  /** While this is false, a write on another machine could go unnoticed. */
  get hasLease(): boolean {
    return Date.now() < Atomics.load(this.#words, LEASE_END);
  }

  renewLease(ms: number): void {
    Atomics.store(this.#words, LEASE_END, BigInt(Math.ceil(Date.now() + ms)));
  }

  endLease(): void {
    Atomics.store(this.#words, LEASE_END, 0n);
  }

  /** No address means everything. It never fails for want of room: the write has been made by now. */
  send(address: string | undefined): void {
    try {
      this.#post(address);
    } catch {
      Atomics.add(this.#words, MISSED, 1n);
    }
  }

  /** Makes up for the messages that could not be queued. */
  sendMissed(): void {
    const missed = Atomics.load(this.#words, MISSED);
    if (missed === 0n) return;
    this.#post(undefined);
    Atomics.compareExchange(this.#words, MISSED, missed, 0n);
  }

  /** Has this thread's link call `receive` as `send` was called elsewhere. Returns the function that stops that. */
  listen(receive: (address: string | undefined) => void): () => void {
    const listener = (key?: unknown) => {
      if (isSending) return;
      const isKnown = typeof key === "string" && key.startsWith(this.#prefix);
      receive(isKnown ? key.slice(this.#prefix.length) : undefined);
    };
    const events = ["flushEntry", "flushAll", "clear"] as const;
    for (const event of events) this.cache.on(event, listener);
    return () => {
      for (const event of events) this.cache.off(event, listener);
    };
  }

  #post(address: string | undefined): void {
    try {
      isSending = true;
      if (address === undefined) this.cache.clear();
      else this.cache.flushEntry(this.#prefix + address);
    } finally {
      isSending = false;
    }
  }
}
