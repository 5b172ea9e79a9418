import { SnapshotError } from "@concurrent-maps/core";
import {
  type CodecNames,
  codecMismatch,
  MAX_KEY_BYTES,
  type Packed,
  Structured,
} from "@concurrent-maps/core/internal";
import {
  checkEncoded,
  restoreStructured,
  SnapshotParser,
  WORD_BYTES,
} from "@concurrent-maps/core/internal/tables";
import { fromBytes } from "../entries/bytes.ts";
import { byteLength, type Entry } from "../entries/entry.ts";
import { checkGroup } from "../options.ts";
import { FACTS_BYTES, FORMAT, NUMBERS } from "./format.ts";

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

/** Entries are given out before the checksum, which comes last, is checked. */
export class CacheParser extends SnapshotParser {
  readonly #codecs: CodecNames;
  readonly #take: (key: Packed, entry: Entry) => void;
  /** The header is part 0, and the entries count from 1. */
  #parts = 0;

  constructor(codecs: CodecNames, take: (key: Packed, entry: Entry) => void) {
    super(FORMAT);
    this.#codecs = codecs;
    this.#take = take;
  }

  /** The checksum alone is never a whole part. */
  protected override readPart(at: number): number {
    const { unread } = this;
    const items: Uint8Array[] = [];
    let end = at;
    for (
      const count = this.#parts === 0 ? 1 : ITEMS_PER_ENTRY;
      items.length < count;
      end = unread.endOf(end)
    ) {
      if (unread.endOf(end) > unread.length) return Infinity;
      items.push(unread.itemAt(end));
    }
    this.addToChecksum(at, end);
    if (this.#parts === 0) this.#checkHeader(items[0] as Uint8Array);
    else this.#take(...decoding(`entry ${this.#parts}`, () => readEntry(items, this.#codecs)));
    this.#parts++;
    return end;
  }

  protected override isWhole(): boolean {
    const { length, view } = this.unread;
    return this.#parts > 0 && length === WORD_BYTES && view.getUint32(0, true) === this.crc;
  }

  #checkHeader(item: Uint8Array): void {
    const mismatch = decoding("its header", () => codecMismatch(jsonIn(item), this.#codecs));
    if (mismatch !== undefined)
      throw new SnapshotError(`The snapshot ${mismatch}. Pass its codecs to restore().`);
  }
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
