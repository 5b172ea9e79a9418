import { type Packed, Structured } from "@concurrent-maps/core/internal";

/** Half of what a `Map` can hold on V8, which counts deleted entries too. */
const MAX_ENTRIES = 2 ** 23;
const BYTES_PER_ENTRY = 512;
const MIN_BYTES = 32 * 1024 * 1024;
/** Bounds the arguments of one call. */
const CHARS_PER_CALL = 4096;

/** A value that this thread has read. It stands for as long as `kernel.isCurrent(bin, version, era)`. */
export interface Cached {
  readonly bin: number;
  readonly version: number;
  readonly era: number;
  /** The frozen value, which every read shares, or `undefined` if it cannot be frozen... */
  readonly value: unknown;
  /** ...and then this is what each read decodes. */
  readonly packed: Packed | undefined;
}

interface Entry extends Cached {
  readonly index: Map<unknown, Entry>;
  readonly name: unknown;
  readonly bytes: number;
  position: number;
}

export function packedBytes(packed: Packed): number {
  if (packed instanceof Structured) return packed.bytes.length;
  if (typeof packed === "bigint") return packed.toString(16).length >> 1;
  return typeof packed === "number" || typeof packed === "boolean" ? 0 : packed.length;
}

/** What a `Map` can find a key by: itself, or for bytes a string of them. */
function nameOf(key: Packed): unknown {
  if (typeof key !== "object") return key;
  const bytes = key as Uint8Array;
  let name = "";
  for (let at = 0; at < bytes.length; at += CHARS_PER_CALL) {
    const part = bytes.length <= CHARS_PER_CALL ? bytes : bytes.subarray(at, at + CHARS_PER_CALL);
    name += Reflect.apply(String.fromCharCode, undefined, part);
  }
  return name;
}

/**
 * One thread's decoded values, bounded by count and by bytes. It evicts at random: that needs no bookkeeping on a
 * hit, and unlike evicting the oldest it still gives hits to a loop over slightly more keys than fit.
 */
export class LocalCache {
  /** The entries whose keys are primitives. */
  readonly byKey: Map<unknown, Entry> = new Map();
  readonly #byBytes = new Map<unknown, Entry>();
  readonly #entries: Entry[] = [];
  readonly #maxEntries: number;
  readonly #maxBytes: number;
  #bytes = 0;

  constructor(size: number) {
    this.#maxEntries = Math.min(size, MAX_ENTRIES);
    this.#maxBytes = Math.max(this.#maxEntries * BYTES_PER_ENTRY, MIN_BYTES);
  }

  find(key: Packed): Cached | undefined {
    return this.#indexFor(key).get(nameOf(key));
  }

  /** Whether an entry of this size can be kept at all. */
  admits(bytes: number): boolean {
    return this.#maxEntries > 0 && bytes <= this.#maxBytes;
  }

  /** Keeps an entry that it `admits`, in place of any for its key. */
  keep(key: Packed, bytes: number, { bin, version, era, value, packed }: Cached): void {
    const index = this.#indexFor(key);
    const name = nameOf(key);
    const entries = this.#entries;
    this.#remove(index.get(name));
    while (entries.length >= this.#maxEntries || this.#bytes + bytes > this.#maxBytes) {
      this.#remove(entries[Math.floor(Math.random() * entries.length)]);
    }
    const entry = { bin, version, era, value, packed, index, name, bytes, position: entries.length };
    entries.push(entry);
    this.#bytes += bytes;
    index.set(name, entry);
  }

  drop(key: Packed): void {
    this.#remove(this.#indexFor(key).get(nameOf(key)));
  }

  #indexFor(key: Packed): Map<unknown, Entry> {
    return typeof key === "object" ? this.#byBytes : this.byKey;
  }

  #remove(entry: Entry | undefined): void {
    if (entry === undefined) return;
    entry.index.delete(entry.name);
    this.#bytes -= entry.bytes;
    const last = this.#entries.pop() as Entry;
    if (last === entry) return;
    last.position = entry.position;
    this.#entries[entry.position] = last;
  }
}
