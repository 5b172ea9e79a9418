import type { Packed } from "@concurrent-maps/core/internal";
import { deadline, type Entry } from "../entry.ts";
import { CHANGED } from "../memory/layout.ts";
import type { MemoryTier } from "../memory/memory-tier.ts";
import { IDLE_NOTE, noteKey } from "../memory/notes.ts";
import { hashOf } from "./open-writes.ts";
import type { StoredInfo } from "./store.ts";

/** Keys share so many notes. One need last only until the hits that other threads have put off are written. */
const NOTES = 1024;

type Note = [hash: number, created: number, deadline: number];

/** The entries on disk that were last seen to have idled out. A hit that reaches the disk later must not revive one. */
export class IdleNotes {
  readonly #memory: MemoryTier;

  constructor(memory: MemoryTier) {
    this.#memory = memory;
  }

  add(key: Packed, entry: Entry): void {
    const hash = hashOf(key);
    const note: Note = [hash, entry.created, deadline(entry)];
    this.#memory.withRoom(() => {
      this.#memory.table.write(noteKey(IDLE_NOTE, hash % NOTES), JSON.stringify(note), 0);
      return CHANGED;
    });
  }

  /** When the entry idled out, if it was seen to. */
  idledAt(key: Packed, { created, tti }: StoredInfo): number | undefined {
    if (tti === Infinity) return undefined;
    const hash = hashOf(key);
    const text = this.#memory.table.get(noteKey(IDLE_NOTE, hash % NOTES)) as string | undefined;
    const note: Note | undefined = text && JSON.parse(text);
    return note?.[0] === hash && note[1] === created ? note[2] : undefined;
  }
}
