// The stamps are an array of 64-bit words that never grows:
//
//   | clock | hashes of names (NAMES) | stamps of names (NAMES) | stamps of rows (the rest) |
//
// A slot is the index of a stamp. Things that share a slot invalidate each other, which costs only a miss.
//
// Names claim their slots in another order on each machine, so there a slot goes by its address: "n" and the hash of
// its name, or "r" and its index among the rows.

const CLOCK = 0;
const NAMES = 4096;
const HASHES = 1;
const NAME_STAMPS = HASHES + NAMES;
const ROW_STAMPS = NAME_STAMPS + NAMES;
/** How far a name looks for a slot of its own before it shares one. */
const PROBES = 16;
/** Set in the hash of a slot that a second name has had to share. */
const CROWDED = 1n << 40n;
const ADDRESS = /^([nr])(\d{1,10})$/;

export function stampWords(rowStamps: number): number {
  return ROW_STAMPS + rowStamps;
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
  readonly #announce: ((address: string | undefined) => void) | undefined;

  /** `announce` tells other machines of a slot. It gets no address for one that has none. */
  constructor(words: BigInt64Array, announce?: (address: string | undefined) => void) {
    this.#words = words;
    this.#announce = announce;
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

  /** Invalidates all that was read from a slot so far, on every machine. */
  advance(slot: number): { previous: number; stamp: number } {
    const advanced = this.advanceHere(slot);
    this.#announce?.(this.#addressOf(slot));
    return advanced;
  }

  /**
   * The same on this machine alone. Each try takes a new tick: a thread that was paused with an old one must still
   * displace the stamp of a writer that overtook it.
   */
  advanceHere(slot: number): { previous: number; stamp: number } {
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
    return this.#slotOfHash(hash(name));
  }

  /** The slot at an address that another machine has sent, unless it is none. */
  slotAt(address: string): number | undefined {
    const [, kind, digits] = ADDRESS.exec(address) ?? [];
    if (kind === "n") return this.#slotOfHash(Number(digits));
    const slot = ROW_STAMPS + Number(digits);
    return slot < this.#words.length ? slot : undefined;
  }

  #addressOf(slot: number): string | undefined {
    if (slot >= ROW_STAMPS) return `r${slot - ROW_STAMPS}`;
    const held = Atomics.load(this.#words, slot - NAME_STAMPS + HASHES);
    return held & CROWDED ? undefined : `n${held - 1n}`;
  }

  #slotOfHash(home: number): number {
    const claim = BigInt(home + 1);
    for (let probe = 0; probe < PROBES; probe++) {
      const index = (home + probe) % NAMES;
      const held =
        Atomics.load(this.#words, HASHES + index) ||
        Atomics.compareExchange(this.#words, HASHES + index, 0n, claim);
      if (held === 0n || (held & ~CROWDED) === claim) return NAME_STAMPS + index;
    }
    Atomics.or(this.#words, HASHES + (home % NAMES), CROWDED);
    return NAME_STAMPS + (home % NAMES);
  }
}
