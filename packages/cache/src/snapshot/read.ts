import { SnapshotError } from "@concurrent-maps/core";
import {
  checkEncoded,
  codecMismatch,
  crc32,
  MAX_KEY_BYTES,
  optional,
  type Packed,
  restoreStructured,
  Structured,
} from "@concurrent-maps/core/internal";
import { fromBytes } from "../bytes.ts";
import { byteLength, type Entry } from "../entry.ts";
import { checkGroup } from "../options.ts";
import { CHUNK_BYTES, type CodecNames, FACTS_BYTES, MAGIC, NUMBERS, VERSION, WORD } from "./format.ts";
import { Items } from "./items.ts";

const PREAMBLE_BYTES = MAGIC.length + WORD;
const ITEMS_PER_ENTRY = 4;

const IS_VALID: Record<(typeof NUMBERS)[number], (number: number) => boolean> = {
  created: Number.isFinite,
  expires: (time) => time > -Infinity,
  tti: (ms) => ms > 0,
  accessed: Number.isFinite,
  staleWhileRevalidate: (ms) => ms >= 0,
  staleIfError: (ms) => ms >= 0,
  weight: (weight) => weight >>> 0 === weight,
};

/** Takes a snapshot in chunks of any size. Entries are given out before the checksum, which comes last, is checked. */
export class SnapshotParser {
  readonly #codecs: CodecNames;
  readonly #take: (key: Packed, entry: Entry) => void;
  readonly #unread = new Items();
  #hasHeader = false;
  #entries = 0;
  #crc = 0;

  constructor(codecs: CodecNames, take: (key: Packed, entry: Entry) => void) {
    this.#codecs = codecs;
    this.#take = take;
  }

  push(chunk: Uint8Array): void {
    const unread = this.#unread;
    for (let from = 0; from < chunk.length; from += CHUNK_BYTES) {
      unread.append(chunk.subarray(from, from + CHUNK_BYTES));
      const end = this.#readEntries(this.#hasHeader ? 0 : this.#readHeader());
      this.#crc = crc32(this.#crc, unread.view, 0, end);
      unread.dropFirst(end);
    }
  }

  /** Says that there are no more chunks. */
  end(): void {
    const { length, view } = this.#unread;
    if (!this.#hasHeader && length < PREAMBLE_BYTES) throw notSnapshot();
    if (!this.#hasHeader || length !== WORD || view.getUint32(0, true) !== this.#crc) {
      throw new SnapshotError("The snapshot is damaged or cut short: its checksum is wrong");
    }
  }

  /** Returns where the entries begin, or 0 if they have yet to. */
  #readHeader(): number {
    const unread = this.#unread;
    if (unread.length < PREAMBLE_BYTES) return 0;
    if (MAGIC.some((byte, at) => unread.bytes[at] !== byte)) throw notSnapshot();
    const version = unread.view.getUint32(MAGIC.length, true);
    if (version !== VERSION) {
      throw new SnapshotError(
        `The snapshot has format version ${version}, and this release reads version ${VERSION}`,
      );
    }
    if (unread.endOf(PREAMBLE_BYTES) > unread.length) return 0;
    const mismatch = decoding("its header", () => {
      const names: CodecNames = jsonIn(unread.itemAt(PREAMBLE_BYTES));
      const [keyCodec, valueCodec] = [optional(names, "keyCodec"), optional(names, "valueCodec")];
      return codecMismatch({ keyCodec, valueCodec }, this.#codecs);
    });
    if (mismatch !== undefined)
      throw new SnapshotError(`The snapshot ${mismatch}. Pass its codecs to restore().`);
    this.#hasHeader = true;
    return unread.endOf(PREAMBLE_BYTES);
  }

  /** Reads the entries that have arrived whole, and returns where they end. The checksum alone is never one. */
  #readEntries(start: number): number {
    const unread = this.#unread;
    let at = start;
    while (this.#hasHeader) {
      const items: Uint8Array[] = [];
      let end = at;
      for (; items.length < ITEMS_PER_ENTRY && unread.endOf(end) <= unread.length; end = unread.endOf(end)) {
        items.push(unread.itemAt(end));
      }
      if (items.length < ITEMS_PER_ENTRY) break;
      this.#take(...decoding(`entry ${++this.#entries}`, () => readEntry(items, this.#codecs)));
      at = end;
    }
    return at;
  }
}

function notSnapshot(): SnapshotError {
  return new SnapshotError("These bytes are not a snapshot of a ConcurrentCache");
}

function decoding<T>(part: string, decode: () => T): T {
  try {
    return decode();
  } catch (cause) {
    throw new SnapshotError(`In the snapshot, ${part} is damaged: ${(cause as Error).message}`, { cause });
  }
}

function jsonIn<T>(item: Uint8Array): T {
  const text = fromBytes(item);
  if (typeof text !== "string") throw new RangeError("an item is not text");
  return JSON.parse(text);
}

/** A checksum would show that the bytes are as they were written, not that a cache wrote them. */
function readEntry(items: Uint8Array[], { keyCodec, valueCodec }: CodecNames): [Packed, Entry] {
  const [keyItem, valueItem, facts, groupsItem] = items as [Uint8Array, Uint8Array, Uint8Array, Uint8Array];
  const key = fromBytes(keyItem);
  if (key === null || key instanceof Structured || byteLength(key) > MAX_KEY_BYTES) {
    throw new RangeError("its key is of a type or size that no key has");
  }
  checkEncoded(key, keyCodec);
  const stored = fromBytes(valueItem);
  if (stored !== null) checkEncoded(stored, valueCodec);
  const groups = jsonIn<string[]>(groupsItem);
  if (!Array.isArray(groups)) throw new RangeError("its groups are not a list");
  groups.forEach(checkGroup);
  if (facts.length !== FACTS_BYTES) throw new RangeError(`its times take ${facts.length} bytes`);
  const view = new DataView(facts.buffer, facts.byteOffset, facts.length);
  const numberOf = (name: (typeof NUMBERS)[number]) => {
    const number = view.getFloat64(8 * NUMBERS.indexOf(name), true);
    if (!IS_VALID[name](number)) throw new RangeError(`its ${name} is ${number}`);
    return number;
  };
  const entry = {
    value: stored instanceof Structured ? restoreStructured(stored.bytes) : stored,
    created: numberOf("created"),
    expires: numberOf("expires"),
    tti: numberOf("tti"),
    accessed: numberOf("accessed"),
    staleWhileRevalidate: numberOf("staleWhileRevalidate"),
    staleIfError: numberOf("staleIfError"),
    weight: numberOf("weight"),
    groups: groups.length > 1 ? [...new Set(groups)] : groups,
    flushed: facts[FACTS_BYTES - 1] === 1,
  };
  return [key, entry];
}
