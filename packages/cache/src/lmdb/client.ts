import { ConcurrentHashMap } from "@concurrent-maps/chm";
import { holderOf } from "@concurrent-maps/core/internal/tables";
import type { StoredEntry } from "../store.ts";
import { checkedSize } from "./database.ts";
import * as Mail from "./mailbox.ts";

/** How long a transaction may be silent. It doubles with each attempt, so that slow work ends too. */
const FIRST_PATIENCE_MS = 1000;
const STARTUP_MS = 30_000;
const LOST = Symbol("lost");

/** A worker's transactions, run by the writer thread. Calls without a result wait to go with the next request. */
export class Client {
  readonly #mailbox: Mail.Mailbox;
  readonly #map: ConcurrentHashMap<number, Mail.Request | Mail.Reply | number>;
  readonly #signals: ReturnType<typeof Mail.signalsOf>;
  #number = 0;
  #calls: Mail.Call[] = [];

  constructor(mailbox: Mail.Mailbox) {
    this.#mailbox = mailbox;
    this.#signals = Mail.signalsOf(mailbox);
    this.#map = ConcurrentHashMap.attach(mailbox.map);
  }

  get stopped(): boolean {
    return Mail.hasStopped(this.#mailbox);
  }

  transaction<T>(work: () => T): T {
    for (let patience = FIRST_PATIENCE_MS; ; patience *= 2) {
      this.#number = this.#map.increment(Mail.COUNTER, 1);
      this.#calls = [];
      try {
        this.#ask({ step: "begin", holder: holderOf(this.#mailbox.map.memory), patience });
        const result = work();
        this.#ask({ step: "commit", calls: this.#calls });
        return result;
      } catch (error) {
        if (error === LOST) continue;
        this.#send({ step: "abort" });
        throw error;
      }
    }
  }

  put(key: Uint8Array, entry: StoredEntry): void {
    // Or the mailbox would grow for an entry that the writer refuses.
    checkedSize(key, entry, this.#mailbox.options);
    this.#calls.push(["put", key, entry]);
  }

  amend(key: Uint8Array, changes: object): void {
    this.#calls.push(["amend", key, changes]);
  }

  delete(key: Uint8Array): boolean {
    return this.#ask({ step: "run", calls: [...this.#calls.splice(0), ["delete", key]] }) === true;
  }

  flushAll(): void {
    this.#calls.push(["flushAll"]);
  }

  clear(): void {
    this.#calls.push(["clear"]);
  }

  #send(request: Mail.Request): void {
    this.#map.set(this.#number, request);
    this.#signals.toWriter.notify();
  }

  #ask(request: Mail.Request): unknown {
    const { options } = this.#mailbox;
    const { toClients } = this.#signals;
    const began = performance.now();
    this.#send(request);
    while (true) {
      const seen = toClients.read();
      const phase = this.#signals.phase.read();
      const reply = this.#map.remove(-this.#number) as Mail.Reply | undefined;
      if (reply?.lost) throw LOST;
      if (reply?.error)
        throw new (reply.error.name === "RangeError" ? RangeError : Error)(reply.error.message);
      if (reply !== undefined) return reply.result;
      if (phase === Mail.STOPPED || (phase === Mail.STARTING && performance.now() - began > STARTUP_MS)) {
        throw new Error(
          `The store in ${options.folder} has been closed, or its writer thread is not running`,
        );
      }
      toClients.wait(seen, Mail.LOOK_MS);
    }
  }
}
