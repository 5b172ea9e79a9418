import { MAX_KEY_BYTES, type Packed } from "@concurrent-maps/core/internal";
import { IF_ABSENT, Signal } from "@concurrent-maps/core/internal/tables";
import { type Invalidation, messageFor } from "../entries/invalidation.ts";
import type { Kernel } from "../memory/kernel.generated.ts";
import { OUTBOX_POSTED, OUTBOX_SENDERS, OUTBOX_SENT, OUTBOX_SIGNAL, OUTBOX_TAKEN } from "../memory/layout.ts";
import type { MemoryTier } from "../memory/memory-tier.ts";
import { MESSAGE_META, metaKey, POSTED_META } from "../memory/metadata.ts";
import type { EntryTable } from "../memory/table.ts";

/** Past this many unsent messages, one "clear" stands for all the rest, unless a sender is connected. */
const MAX_UNSENT = 16384;
/** If one is, there may be a message for each this many bytes of the memory's ceiling. Its thread may have died. */
const BYTES_PER_UNSENT = 2048;
/** A message must fit in the key of a metadata entry, after two tags. */
const MAX_MESSAGE_BYTES = MAX_KEY_BYTES - 2;

export type Numbered = [message: Uint8Array, number: number];

/**
 * The invalidations that linked caches have yet to be told, from any thread: a queue of numbered metadata entries. Those below
 * OUTBOX_SENT are done with, those below OUTBOX_TAKEN may be on their way, and OUTBOX_POSTED is the first free number
 * or just short of it. A post takes effect when it fills a free number, so a dead thread leaves no gap.
 */
export class Outbox {
  /** Wakes the sender. */
  readonly posted: Signal;
  readonly #memory: MemoryTier;
  readonly #table: EntryTable;
  readonly #kernel: Kernel;

  constructor(memory: MemoryTier) {
    this.posted = new Signal(memory.table.controlInts, OUTBOX_SIGNAL >> 2);
    this.#memory = memory;
    this.#table = memory.table;
    this.#kernel = memory.kernel;
  }

  post(kind: Invalidation, subject: Packed | undefined): void {
    let message = messageFor(kind, subject);
    if (message.length > MAX_MESSAGE_BYTES || this.#isFull()) message = messageFor("clear");
    // The same message will do if the sender has yet to take it.
    const key = metaKey(POSTED_META, message);
    if (((this.#table.get(key) ?? -1) as number) >= this.#kernel.readWord(OUTBOX_TAKEN)) return;
    this.#memory.withRoom(() => {
      const number = this.#append(message);
      this.#table.write(key, number, 0);
      // The sender may have been and gone.
      if (number < this.#kernel.readWord(OUTBOX_SENT)) this.#forget(message, number);
    });
    this.posted.notify();
  }

  /** The messages and their numbers, oldest first. */
  unsent(): Numbered[] {
    const messages: Numbered[] = [];
    const first = this.#kernel.readWord(OUTBOX_SENT);
    // A busy poster must not keep the sender here.
    for (let number = first, last = this.#kernel.readWord(OUTBOX_POSTED); number <= last; number++) {
      const message = this.#table.get(metaKey(MESSAGE_META, number));
      if (message === undefined) break;
      messages.push([message as Uint8Array, number]);
    }
    this.#kernel.raiseWord(OUTBOX_TAKEN, first + messages.length);
    return messages;
  }

  /** Forgets some first part of what `unsent` gave. */
  sent(messages: Numbered[]): void {
    for (const [message, number] of messages) {
      this.#kernel.raiseWord(OUTBOX_POSTED, number + 1);
      this.#kernel.raiseWord(OUTBOX_SENT, number + 1);
      this.#forget(message, number);
    }
  }

  /** A sender says that it has connected, with 1, or no longer is, with -1. */
  countSender(change: 1 | -1): void {
    this.#kernel.addToWord(OUTBOX_SENDERS, change);
  }

  #isFull(): boolean {
    const unsent = this.#kernel.readWord(OUTBOX_POSTED) - this.#kernel.readWord(OUTBOX_SENT);
    if (unsent < MAX_UNSENT) return false;
    return (
      this.#kernel.readWord(OUTBOX_SENDERS) === 0 ||
      unsent >= this.#table.heap.header.maxBytes / BYTES_PER_UNSENT
    );
  }

  #append(message: Uint8Array): number {
    while (true) {
      const number = this.#kernel.readWord(OUTBOX_POSTED);
      const key = metaKey(MESSAGE_META, number);
      const wasTaken = this.#table.write(key, message, IF_ABSENT);
      this.#kernel.raiseWord(OUTBOX_POSTED, number + 1);
      if (wasTaken) continue;
      if (number >= this.#kernel.readWord(OUTBOX_SENT)) return number;
      // This thread may have been so slow that the number was free again. Sending twice does no harm.
      this.#table.write(key, undefined, 0);
    }
  }

  #forget(message: Uint8Array, number: number): void {
    this.#table.write(metaKey(MESSAGE_META, number), undefined, 0);
    this.#table.compareAndSet(metaKey(POSTED_META, message), number, undefined);
  }
}
