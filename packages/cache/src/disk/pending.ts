import type { Packed } from "@concurrent-maps/core/internal";
import { type Invalidation, messageFor, parseMessage } from "../entries/invalidation.ts";
import type { MemoryTier } from "../memory/memory-tier.ts";
import { metaKey, PENDING_META } from "../memory/metadata.ts";
import type { StoredEntry } from "../store.ts";

/** Past this many characters, one "clear" stands for them all. Every read of the store copies them. */
const MOST_TEXT = 65_536;
const KEY = /* @__PURE__ */ metaKey(PENDING_META, 0);

function textOf(kind: Invalidation, subject?: Packed): string {
  return messageFor(kind, subject).join(",");
}

/**
 * The invalidations that the store has failed to take, as on a full disk. All threads apply them to what they read
 * from it, until it has taken them. They are one metadata entry: a stamp, then invalidation.ts's messages in decimal, each between
 * semicolons.
 */
export class PendingInvalidations {
  readonly #memory: MemoryTier;

  constructor(memory: MemoryTier) {
    this.#memory = memory;
  }

  get #text(): string | undefined {
    return this.#memory.table.get(KEY) as string | undefined;
  }

  add(kind: Invalidation, subject?: Packed): void {
    const item = `${textOf(kind, subject)};`;
    this.#memory.withRoom(() => {
      while (true) {
        const text = this.#text;
        const all = `${(text ?? ";").replace(`;${item}`, ";")}${item}`;
        const body = all.length > MOST_TEXT ? `;${textOf("clear")};` : all.slice(all.indexOf(";"));
        // With the stamp even a repeat changes the text, so that an `apply` that is just ending does not remove it.
        if (this.#memory.table.compareAndSet(KEY, text, `${this.#memory.kernel.drawStamp()}${body}`)) return;
      }
    });
  }

  /** The key's entry as the store would have it. The text is read first, since `apply` removes it last. */
  correct(key: Packed, read: () => StoredEntry | undefined): StoredEntry | undefined {
    const text = this.#text;
    const entry = read();
    if (text === undefined || entry === undefined) return entry;
    const has = (kind: Invalidation, subject?: Packed) => text.includes(`;${textOf(kind, subject)};`);
    if (has("clear") || has("delete", key)) return undefined;
    const flushed =
      has("flushAll") || has("flushEntry", key) || entry.groups.some((it) => has("flushGroup", it));
    return flushed ? { ...entry, flushed } : entry;
  }

  get isEmpty(): boolean {
    return this.#text === undefined;
  }

  /** Has each one applied in a `transaction`, and forgets them if that returns and none has been added. */
  apply(
    transaction: (work: () => void) => void,
    apply: (kind: Invalidation, subject?: Packed) => void,
  ): void {
    let text: string | undefined;
    transaction(() => {
      // Only now: another thread may have applied them, and stored something since.
      text = this.#text;
      for (const item of text?.split(";").slice(1, -1) ?? [])
        apply(...parseMessage(Uint8Array.from(item.split(","), Number)));
    });
    if (text !== undefined) this.#memory.table.compareAndSet(KEY, text, undefined);
  }
}
