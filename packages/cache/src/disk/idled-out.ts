import type { Packed } from "@concurrent-maps/core/internal";
import { deadline, type Entry } from "../entries/entry.ts";
import type { MemoryTier } from "../memory/memory-tier.ts";
import { IDLE_META, metaKey } from "../memory/metadata.ts";
import type { StoredInfo } from "../store.ts";
import { hashOf } from "./open-writes.ts";

/** Keys share so many metadata entries. One need last only until the hits that other threads have put off are written. */
const PLACES = 1024;

type Sighting = [hash: number, created: number, deadline: number];

/** The entries on disk that were last seen to have idled out. A hit that reaches the disk later must not revive one. */
export class IdledOut {
  readonly #memory: MemoryTier;

  constructor(memory: MemoryTier) {
    this.#memory = memory;
  }

  add(key: Packed, entry: Entry): void {
    const hash = hashOf(key);
    const seen: Sighting = [hash, entry.created, deadline(entry)];
    this.#memory.withRoom(() =>
      this.#memory.table.write(metaKey(IDLE_META, hash % PLACES), JSON.stringify(seen), 0),
    );
  }

  /** When the entry idled out, if it was seen to. */
  idledAt(key: Packed, { created, tti }: StoredInfo): number | undefined {
    if (tti === Infinity) return undefined;
    const hash = hashOf(key);
    const text = this.#memory.table.get(metaKey(IDLE_META, hash % PLACES)) as string | undefined;
    const seen: Sighting | undefined = text && JSON.parse(text);
    return seen?.[0] === hash && seen[1] === created ? seen[2] : undefined;
  }
}
