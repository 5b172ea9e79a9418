import { MAX_KEY_BYTES, type Packed, type PackedEntry, type Table } from "@concurrent-maps/core/internal";
import { fromBytes, keyToBytes, tagged } from "./shared/bytes.ts";
import type { Control } from "./shared/control.ts";
import { OUTBOX_BELL } from "./shared/layout.ts";
import { entriesOf } from "./shared/tables.ts";
import { listen, ring } from "./shared/timers.ts";

/** A message is the index of its kind here, then a key or group if it has one. The order is fixed for good. */
const KINDS = ["clear", "flushAll", "flushGroup", "flushEntry", "delete"] as const;
/** Past this many unsent messages, one "clear" stands for all the rest. */
const MAX_UNSENT = 16384;

export type Invalidation = (typeof KINDS)[number];

/** A clear makes every other unsent message needless. */
export function isClear(message: Uint8Array): boolean {
  return KINDS[message[0] as number] === "clear";
}

/** Throws if the bytes are not a message. */
export function parseMessage(message: Uint8Array): [Invalidation, Packed | undefined] {
  const kind = KINDS[message[0] as number];
  if (kind === "clear" || kind === "flushAll") return [kind, undefined];
  const subject = kind === undefined ? null : fromBytes(message.subarray(1));
  if (kind === undefined || subject === null) throw new RangeError("The message is not an invalidation");
  return [kind, subject];
}

/**
 * The invalidations that other nodes have yet to be told, from any thread. Their order does not matter, so this is
 * a table rather than a queue: from each message to the stamp of its last posting.
 */
export class Outbox {
  readonly #control: Control;
  readonly #table: Table;

  constructor(control: Control, table: Table) {
    this.#control = control;
    this.#table = table;
  }

  post(kind: Invalidation, subject: Packed | undefined): void {
    let message = tagged(KINDS.indexOf(kind), subject === undefined ? [] : keyToBytes(subject));
    if (message.length > MAX_KEY_BYTES || this.#table.heap.kernel.size() >= MAX_UNSENT) {
      message = tagged(KINDS.indexOf("clear"), []);
    }
    this.#table.write(message, this.#control.drawStamp(), 0);
    ring(this.#control.ints, OUTBOX_BELL);
  }

  /** Oldest first. */
  unsent(): PackedEntry[] {
    return [...entriesOf(this.#table)].sort(([, a], [, b]) => (a as number) - (b as number));
  }

  /** Forgets messages from `unsent`, but for those that have been posted again since. */
  sent(messages: PackedEntry[]): void {
    for (const [message, stamp] of messages) this.#table.compareAndSet(message, stamp, undefined);
  }

  /** Returns a function that resolves once anything has been posted after this call, or after `ms`. */
  watch(): (ms: number) => Promise<void> {
    const heard = Atomics.load(this.#control.ints, OUTBOX_BELL);
    return (ms) => listen(this.#control.ints, OUTBOX_BELL, heard, ms);
  }

  wake(): void {
    ring(this.#control.ints, OUTBOX_BELL);
  }
}
