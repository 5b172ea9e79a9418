import type { Packed } from "@concurrent-maps/core/internal";
import {
  ByteBuffer,
  CHUNK_BYTES,
  crc32,
  preambleOf,
  WORD_BYTES,
} from "@concurrent-maps/core/internal/tables";
import type { Engine } from "../engine/engine.ts";
import { fromBytes, toBytes, toPassingBytes } from "../entries/bytes.ts";
import { FACTS_BYTES, FORMAT, NUMBERS } from "./format.ts";

/** The indices of some numbers, lowest first. Sorting with a comparator would copy them all to the JavaScript heap. */
function orderOf(numbers: Float64Array): Uint32Array {
  const sorted = numbers.toSorted();
  const [order, taken] = [new Uint32Array(numbers.length), new Uint32Array(numbers.length)];
  numbers.forEach((number, index) => {
    let first = 0;
    for (let last = sorted.length; first < last; ) {
      const middle = (first + last) >>> 1;
      if ((sorted[middle] as number) < number) first = middle + 1;
      else last = middle;
    }
    const equals = taken[first] as number;
    order[first + equals] = index;
    taken[first] = equals + 1;
  });
  return order;
}

/** Oldest first, so that a smaller cache keeps the newest. */
function* keysByAccess({ tier, memory }: Engine): Generator<Packed> {
  const count = memory.size();
  const [keys, times, places] = [
    new ByteBuffer(16 * count),
    new ByteBuffer(8 * count),
    new ByteBuffer(8 * count),
  ];
  const number = new Float64Array(1);
  const numberBytes = new Uint8Array(number.buffer);
  const note = (items: ByteBuffer, value: number) => {
    number[0] = value;
    items.append(numberBytes);
  };
  for (const key of tier.keys()) {
    note(times, memory.accessedAt(key) ?? tier.read(key)?.accessed ?? 0);
    note(places, keys.length);
    keys.appendItem(toPassingBytes(key));
  }
  const numbersIn = ({ bytes, length }: ByteBuffer) => new Float64Array(bytes.buffer, 0, length / 8);
  const starts = numbersIn(places);
  for (const index of orderOf(numbersIn(times))) {
    const at = starts[index] as number;
    yield fromBytes(keys.bytes, at + WORD_BYTES, keys.endOf(at)) as Packed;
  }
}

/** It holds the keys and one chunk. `engine` is asked for each entry, as the cache may be detached between chunks. */
export function* writeSnapshot(engine: () => Engine): Generator<Uint8Array, void> {
  const out = new ByteBuffer();
  const facts = new Uint8Array(FACTS_BYTES);
  const view = new DataView(facts.buffer);
  const { keyCodec, valueCodec } = engine().settings;
  out.append(preambleOf(FORMAT));
  out.appendItem(toBytes(JSON.stringify({ keyCodec, valueCodec })));
  const noGroups = toBytes("[]");
  let crc = 0;
  for (const key of keysByAccess(engine())) {
    const entry = engine().tier.read(key);
    if (entry === undefined) continue;
    let at = 0;
    for (const name of NUMBERS) view.setFloat64(8 * at++, entry[name], true);
    facts[FACTS_BYTES - 1] = Number(entry.flushed);
    out.appendItem(toPassingBytes(key));
    out.appendItem(toPassingBytes(entry.value));
    out.appendItem(facts);
    out.appendItem(entry.groups.length === 0 ? noGroups : toBytes(JSON.stringify(entry.groups)));
    if (out.length < CHUNK_BYTES) continue;
    crc = crc32(crc, out.view, 0, out.length);
    yield out.bytes.slice(0, out.length);
    out.length = 0;
  }
  out.appendWord(crc32(crc, out.view, 0, out.length));
  yield out.bytes.slice(0, out.length);
}
