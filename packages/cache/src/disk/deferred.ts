import { nameOf, type Packed } from "@concurrent-maps/core/internal";
import { background, type Timer } from "@concurrent-maps/core/internal/tables";

/** Hits beyond this many keys go unrecorded, which can only make an entry idle out early or stay on disk. */
const MAX_HITS = 4096;
const DELAY_MS = 50;

export interface Hit {
  readonly key: Packed;
  /** The time to record, for an entry with a time to idle. */
  readonly accessed: number | undefined;
  /** Whether to copy the entry to memory. */
  readonly promote: boolean;
}

/** The hits that call for a write to disk. Reads never wait, so a timer makes those writes. */
export class Deferred {
  readonly #hits = new Map<string, Hit>();
  readonly #onDue: () => void;
  #timer: Timer | undefined;

  constructor(onDue: () => void) {
    this.#onDue = onDue;
  }

  add(hit: Hit): void {
    const name = nameOf(hit.key);
    if (this.#hits.size < MAX_HITS || this.#hits.has(name)) this.#hits.set(name, hit);
    this.#timer ??= background(this.#onDue, DELAY_MS);
  }

  accessed(key: Packed): number {
    return (this.#hits.size > 0 ? this.#hits.get(nameOf(key))?.accessed : undefined) ?? -Infinity;
  }

  take(): Hit[] {
    const hits = [...this.#hits.values()];
    this.#hits.clear();
    clearTimeout(this.#timer);
    this.#timer = undefined;
    return hits;
  }
}
