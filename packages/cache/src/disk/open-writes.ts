import type { Packed } from "@concurrent-maps/core/internal";
import { crc32 } from "@concurrent-maps/core/internal/tables";
import { keyToBytes } from "../entries/bytes.ts";
import type { Kernel } from "../memory/kernel.generated.ts";
import { OPEN_WRITES, WRITE_STRIPES } from "../memory/layout.ts";

/** A word of the control block, and the stamp that one write has put there. */
export type OpenWrite = readonly [word: number, stamp: number];

const WORDS = /* @__PURE__ */ Array.from(
  { length: WRITE_STRIPES + 1 },
  (_, stripe) => OPEN_WRITES + 8 * stripe,
);
const ALL_KEYS = OPEN_WRITES + 8 * WRITE_STRIPES;

/** The same in every thread. */
export function hashOf(key: Packed): number {
  const bytes = keyToBytes(key);
  return crc32(0, new DataView(bytes.buffer), 0, bytes.length);
}

const wordOf = (key: Packed) => OPEN_WRITES + 8 * (hashOf(key) % WRITE_STRIPES);

/**
 * Which keys a transaction may be about to change on disk. A copy of one of those could be out of date as soon as it
 * was made, and the writer may not live to take it out. Transactions take turns, so one word does for many keys.
 */
export class OpenWrites {
  readonly #kernel: Kernel;
  #lastSeen: number[] = [];

  constructor(kernel: Kernel) {
    this.#kernel = kernel;
  }

  /** Call it in the transaction, before memory is changed. With no key it stands for all. */
  open(key?: Packed): OpenWrite {
    const write = [key === undefined ? ALL_KEYS : wordOf(key), this.#kernel.drawStamp()] as const;
    this.#kernel.writeWord(...write);
    return write;
  }

  /** Call it once the transaction has ended. */
  close([word, stamp]: OpenWrite): void {
    this.#kernel.swapWord(word, stamp, 0);
  }

  /** Whether one may be open for the key, or with no key, for any. */
  has(key?: Packed): boolean {
    const words = key === undefined ? WORDS : [wordOf(key), ALL_KEYS];
    return words.some((word) => this.#kernel.readWord(word) !== 0);
  }

  /** Those that were open at the last call too, so that their threads may be dead. */
  lingering(): OpenWrite[] {
    const before = this.#lastSeen;
    this.#lastSeen = WORDS.map((word) => this.#kernel.readWord(word));
    return this.#lastSeen.flatMap((stamp, i) =>
      stamp !== 0 && stamp === before[i] ? [[WORDS[i] as number, stamp] as const] : [],
    );
  }
}
