import { setTimeout as nextTurn } from "node:timers/promises";
import { isMainThread } from "@concurrent-maps/core/internal";
import { Client } from "./client.ts";
import { Database } from "./database.ts";
import { loadLmdb } from "./library.ts";
import { hasStopped, type Mailbox } from "./mailbox.ts";

/** By the id of a mailbox. */
const attached = new Map<string, AttachedDatabase>();

/**
 * A thread's access to the store of a cache that it has attached to. All of its stores for that cache share it: a
 * pool's worker makes one for each task, and what lmdb opens is freed only by an event loop, which may never turn.
 */
export class AttachedDatabase {
  readonly database: Database;
  /** The main thread cannot be terminated, so it writes for itself. */
  readonly client: Client | undefined;
  readonly #mailbox: Mailbox;
  #users = 0;
  #leaving: Promise<void> | undefined;

  private constructor(mailbox: Mailbox) {
    this.#mailbox = mailbox;
    this.client = isMainThread() ? undefined : new Client(mailbox);
    this.database = new Database(loadLmdb(), mailbox.options, !isMainThread());
  }

  static join(mailbox: Mailbox): AttachedDatabase {
    let own = attached.get(mailbox.id);
    if (own === undefined) {
      // Closing a store is optional, so this may be the only chance to let go of those that have ended.
      for (const old of attached.values()) if (old.client && hasStopped(old.#mailbox)) void old.#close();
      own = new AttachedDatabase(mailbox);
      attached.set(mailbox.id, own);
    }
    own.#users++;
    return own;
  }

  /** The last user closes the database a turn later, unless another has joined by then. */
  leave(): Promise<void> | undefined {
    if (--this.#users > 0) return undefined;
    this.#leaving ??= nextTurn().then(() => {
      this.#leaving = undefined;
      return this.#users === 0 ? this.#close() : undefined;
    });
    return this.#leaving;
  }

  #close(): Promise<void> {
    if (attached.get(this.#mailbox.id) === this) attached.delete(this.#mailbox.id);
    return this.database.close();
  }
}
