// The memory is an array of 64-bit words that never grows:
//
//   | clock | hashes of names (NAMES) | stamps of names (NAMES) | stamps of rows (the rest) |
//
// A slot is the index of a stamp. Things that share a slot invalidate each other, which costs only a miss.

const CLOCK = 0;
const NAMES = 4096;
const HASHES = 1;
const NAME_STAMPS = HASHES + NAMES;
const ROW_STAMPS = NAME_STAMPS + NAMES;
/** How far a name looks for a slot of its own before it shares one. */
const PROBES = 16;

export function createStampMemory(rowStamps: number): SharedArrayBuffer {
  return new SharedArrayBuffer((ROW_STAMPS + rowStamps) * BigInt64Array.BYTES_PER_ELEMENT);
}

/** FNV-1a, with its high bits folded down. */
function hash(text: string): number {
  let state = 0x811c9dc5;
  for (let i = 0; i < text.length; i++) state = Math.imul(state ^ text.charCodeAt(i), 0x01000193);
  return (state ^ (state >>> 15)) >>> 0;
}

/** When each row, table, entity and region last changed, by a logical clock that all threads share. */
export class Stamps {
  readonly #words: BigInt64Array;

  constructor(memory: SharedArrayBuffer) {
    this.#words = new BigInt64Array(memory);
  }

  /** A query that starts after this call sees every write whose stamp is at most the result. */
  now(): number {
    return this.read(CLOCK);
  }

  /** A time that no other call returns. */
  tick(): number {
    return Number(Atomics.add(this.#words, CLOCK, 1n)) + 1;
  }

  read(slot: number): number {
    return Number(Atomics.load(this.#words, slot));
  }

  /**
   * Invalidates all that was read from a slot so far. Each try takes a new tick: a thread that was paused with
   * an old one must still displace the stamp of a writer that overtook it.
   */
  advance(slot: number): { previous: number; stamp: number } {
    for (;;) {
      const previous = Atomics.load(this.#words, slot);
      const stamp = this.tick();
      if (Atomics.compareExchange(this.#words, slot, previous, BigInt(stamp)) === previous) {
        return { previous: Number(previous), stamp };
      }
    }
  }

  slotOfRow(key: string): number {
    return ROW_STAMPS + (hash(key) % (this.#words.length - ROW_STAMPS));
  }

  /** Names claim their slots, so that a busy table spoils no other. Claims are for good, so all threads agree. */
  slotOfName(name: string): number {
    const home = hash(name);
    const claim = BigInt(home + 1);
    for (let probe = 0; probe < PROBES; probe++) {
      const index = (home + probe) % NAMES;
      const held =
        Atomics.load(this.#words, HASHES + index) ||
        Atomics.compareExchange(this.#words, HASHES + index, 0n, claim);
      if (held === 0n || held === claim) return NAME_STAMPS + index;
    }
    return NAME_STAMPS + (home % NAMES);
  }
}
