import {
  MAX_KEY_BYTES,
  MAX_VALUE_BYTES,
  type Packed,
  type PackedEntry,
  Structured,
} from "../codec/bytes/packed.ts";
import type { CodecNames } from "../codec/custom.ts";
import { bigintToBytes } from "../codec/text/bigint.ts";
import { isLatin1, writeText } from "../codec/text/strings.ts";
import { WORD_BYTES } from "./buffer.ts";
import { crc32 } from "./crc32.ts";
import * as Format from "./format.ts";
import { preambleOf } from "./framing.ts";

const PAYLOAD_END = WORD_BYTES + Format.MAX_PAYLOAD_BYTES;

/** Takes entries only as chunks are asked for, so that it holds about one frame and one entry. */
export function* encodeSnapshot(
  header: CodecNames,
  entries: Iterable<PackedEntry>,
): Generator<Uint8Array, void> {
  const encoder = new SnapshotEncoder(header);
  for (const entry of entries) {
    encoder.add(entry[0], entry[1]);
    if (encoder.chunks.length > 0) yield* encoder.chunks.splice(0);
  }
  encoder.finish();
  yield* encoder.chunks;
}

/** Turns entries into a snapshot's chunks, copying each entry before it returns. */
class SnapshotEncoder {
  /** Finished chunks, in order, for the caller to take. */
  readonly chunks: Uint8Array[] = [];
  private readonly frame = new Uint8Array(PAYLOAD_END + WORD_BYTES);
  private readonly view = new DataView(this.frame.buffer);
  private at: number = WORD_BYTES;
  private crc: number;
  private count = 0;

  constructor(header: CodecNames) {
    const preamble = preambleOf(Format.MAP_FORMAT);
    this.crc = crc32(0, new DataView(preamble.buffer), 0, preamble.length);
    this.chunks.push(preamble);
    for (const name of [header.keyCodec, header.valueCodec]) {
      if (name === undefined) this.tag(Format.NO_CODEC);
      else this.text(name, MAX_KEY_BYTES);
    }
  }

  add(key: Packed, value: Packed): void {
    if (key instanceof Structured) throw new TypeError("A snapshot cannot hold a structured key");
    this.item(key, MAX_KEY_BYTES);
    this.item(value, MAX_VALUE_BYTES);
    this.count++;
  }

  finish(): void {
    this.double(Format.END, this.count);
    this.flush();
  }

  private item(item: Packed, limit: number): void {
    if (typeof item === "string") this.text(item, limit);
    else if (typeof item === "number") this.number(item);
    else if (typeof item === "boolean") this.tag(item ? Format.TRUE : Format.FALSE);
    else if (typeof item === "bigint") this.bytes(Format.BIGINT, bigintToBytes(item), limit);
    else if (item instanceof Structured) this.bytes(Format.STRUCTURED, item.peek(), limit);
    else this.bytes(Format.BYTES, item, limit);
  }

  private number(n: number): void {
    if (Object.is(n | 0, n)) {
      this.tag(Format.INT32);
      this.view.setInt32(this.at, n, true);
      this.at += 4;
    } else {
      this.double(Format.FLOAT64, n);
    }
  }

  private double(tag: number, n: number): void {
    this.tag(tag);
    this.view.setFloat64(this.at, n, true);
    this.at += 8;
  }

  private text(text: string, limit: number): void {
    const wide = !isLatin1(text);
    const length = wide ? 2 * text.length : text.length;
    this.head(wide ? Format.UTF16 : Format.LATIN1, length, limit);
    if (this.at + length <= PAYLOAD_END) {
      writeText(text, wide, this.frame, this.at);
      this.at += length;
    } else {
      const body = new Uint8Array(length);
      writeText(text, wide, body, 0);
      this.body(body);
    }
  }

  private bytes(tag: number, body: Uint8Array, limit: number): void {
    this.head(tag, body.length, limit);
    this.body(body);
  }

  private head(tag: number, length: number, limit: number): void {
    // A snapshot that no reader accepts would be found out only when it was needed.
    if (length > limit) throw new RangeError(`Cannot save an item of ${length} bytes: the limit is ${limit}`);
    this.tag(tag);
    let rest = length;
    for (; rest > 0x7f; rest >>>= 7) this.frame[this.at++] = rest | 0x80;
    this.frame[this.at++] = rest;
  }

  private body(body: Uint8Array): void {
    let rest = body;
    while (this.at + rest.length > PAYLOAD_END) {
      const room = PAYLOAD_END - this.at;
      this.frame.set(rest.subarray(0, room), this.at);
      this.at = PAYLOAD_END;
      this.flush();
      rest = rest.subarray(room);
    }
    this.frame.set(rest, this.at);
    this.at += rest.length;
  }

  private tag(tag: number): void {
    if (this.at + Format.MAX_HEAD_BYTES > PAYLOAD_END) this.flush();
    this.frame[this.at++] = tag;
  }

  private flush(): void {
    this.view.setUint32(0, this.at - WORD_BYTES, true);
    this.crc = crc32(this.crc, this.view, 0, this.at);
    this.view.setUint32(this.at, this.crc, true);
    this.chunks.push(this.frame.slice(0, this.at + WORD_BYTES));
    this.at = WORD_BYTES;
  }
}
