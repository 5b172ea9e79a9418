import { MAX_KEY_BYTES, MAX_VALUE_BYTES, type Packed, Structured } from "../codec/bytes/packed.ts";
import type { CodecNames } from "../codec/custom.ts";
import { deserialize, packStructured } from "../codec/structured/serialize.ts";
import { bigintFromBytes } from "../codec/text/bigint.ts";
import { readText } from "../codec/text/strings.ts";
import { SnapshotError } from "../errors.ts";
import * as Format from "./format.ts";

/** Receives a snapshot's contents. It must copy any bytes that it keeps, before it returns. */
export interface SnapshotSink {
  /** Called once, before any entry. */
  open(header: CodecNames): void;
  /** Called as entries arrive: damage further on may yet fail the read. */
  add(key: Packed, value: Packed): void;
}

/** An item whose body goes on in later frames. */
interface Unfinished {
  tag: number;
  length: number;
  /** Grows with what has arrived, so that a false length reserves nothing. */
  body: Uint8Array;
  filled: number;
}

/** The two codec names come before the first key. */
const HEADER_ITEMS = 2;
/** Values up to this size are written anew, so that a restored map has shapes too. */
const MAX_REPACKED_BYTES = 64 * 1024;

/** Throws if a saved value is damaged, which would otherwise show only when somebody read it. */
export function restoreStructured(body: Uint8Array): Structured {
  const value = deserialize(body);
  return body.length <= MAX_REPACKED_BYTES ? packStructured(value) : new Structured(body);
}

/** Reads the items in frames that have passed their checksums, which does not make them trustworthy. */
export class ItemReader {
  /** Whether the last item has been read. */
  ended = false;
  private readonly sink: SnapshotSink;
  private items = 0;
  /** The first of a pair: the key codec's name, or a key. */
  private first: Packed | undefined;
  private unfinished: Unfinished | undefined;

  constructor(sink: SnapshotSink) {
    this.sink = sink;
  }

  /** Reads the payload of one frame. */
  read(frame: Uint8Array): void {
    const end = frame.length;
    const view = new DataView(frame.buffer, frame.byteOffset, end);
    let at = this.unfinished ? this.resume(this.unfinished, frame) : 0;
    while (at < end) {
      const tag = frame[at++] as number;
      if (tag >= Format.LATIN1 && tag <= Format.STRUCTURED) {
        at = this.readBody(tag, frame, at, end);
      } else if (tag === Format.INT32 || tag === Format.FLOAT64 || tag === Format.END) {
        const size = tag === Format.INT32 ? 4 : 8;
        if (at + size > end) throw this.damaged("is cut off by the end of a frame");
        const number = size === 4 ? view.getInt32(at, true) : view.getFloat64(at, true);
        at += size;
        if (tag === Format.END) this.finish(number, end - at);
        else this.accept(number);
      } else if (tag === Format.FALSE || tag === Format.TRUE) {
        this.accept(tag === Format.TRUE);
      } else if (tag === Format.NO_CODEC && this.items < HEADER_ITEMS) {
        this.accept(undefined);
      } else {
        throw this.damaged(`has the unknown tag ${tag}`);
      }
    }
  }

  private readBody(tag: number, frame: Uint8Array, start: number, end: number): number {
    let at = start;
    let length = 0;
    for (let scale = 1, byte = 0x80; byte > 0x7f; scale *= 0x80) {
      if (at === end || at - start === Format.MAX_LENGTH_BYTES) throw this.damaged("has a malformed length");
      byte = frame[at++] as number;
      length += (byte & 0x7f) * scale;
    }
    const isValue = this.items >= HEADER_ITEMS && this.items % 2 === 1;
    const limit = isValue ? MAX_VALUE_BYTES : MAX_KEY_BYTES;
    if (length > limit) throw this.damaged(`claims ${length} bytes, over the limit of ${limit}`);
    if (tag === Format.STRUCTURED && !isValue) throw this.damaged("is structured, as only a value may be");
    if (tag === Format.UTF16 && length % 2 !== 0) throw this.damaged("is UTF-16 of an odd length");
    if (at + length <= end) {
      this.accept(this.decode(tag, frame, at, length));
      return at + length;
    }
    this.unfinished = { tag, length, body: new Uint8Array(0), filled: 0 };
    return at + this.resume(this.unfinished, frame.subarray(at, end));
  }

  /** Adds to an unfinished item, and returns how many of `bytes` belonged to it. */
  private resume(item: Unfinished, bytes: Uint8Array): number {
    const taken = Math.min(bytes.length, item.length - item.filled);
    if (item.filled + taken > item.body.length) {
      const larger = new Uint8Array(Math.min(item.length, 4 * (item.filled + taken)));
      larger.set(item.body);
      item.body = larger;
    }
    item.body.set(bytes.subarray(0, taken), item.filled);
    item.filled += taken;
    if (item.filled === item.length) {
      this.unfinished = undefined;
      this.accept(this.decode(item.tag, item.body, 0, item.length));
    }
    return taken;
  }

  private decode(tag: number, source: Uint8Array, at: number, length: number): Packed {
    if (tag === Format.LATIN1 || tag === Format.UTF16)
      return readText(source, at, length, tag === Format.UTF16);
    const body = source.subarray(at, at + length);
    if (tag === Format.BYTES) return body;
    try {
      return tag === Format.BIGINT ? bigintFromBytes(body) : restoreStructured(body);
    } catch (cause) {
      const reason = cause instanceof Error ? cause.message : String(cause);
      throw new SnapshotError(`In the snapshot, ${this.place()} cannot be decoded. ${reason}`, { cause });
    }
  }

  private accept(item: Packed | undefined): void {
    const inHeader = this.items < HEADER_ITEMS;
    if (inHeader && item !== undefined && typeof item !== "string") throw this.damaged("is not a string");
    if (this.items++ % 2 === 0) {
      // The value may lie in the next frame, which overwrites this one. A short copy is as cheap as a view.
      this.first = item instanceof Uint8Array ? item.slice() : item;
    } else if (inHeader) {
      this.sink.open({ keyCodec: this.first as string | undefined, valueCodec: item as string | undefined });
    } else {
      this.sink.add(this.first as Packed, item as Packed);
    }
  }

  private finish(count: number, bytesLeft: number): void {
    if (this.items < HEADER_ITEMS || this.items % 2 !== 0) throw this.damaged("is missing");
    const found = (this.items - HEADER_ITEMS) / 2;
    if (count !== found) {
      throw new SnapshotError(`The snapshot is damaged: it claims ${count} entries and holds ${found}`);
    }
    if (bytesLeft > 0) throw trailingBytes();
    this.ended = true;
  }

  private damaged(fault: string): SnapshotError {
    return new SnapshotError(`The snapshot is damaged: ${this.place()} ${fault}`);
  }

  /** Names the item being read. Entries count from 1. */
  private place(): string {
    const half = this.items % 2 === 0 ? "key" : "value";
    if (this.items < HEADER_ITEMS) return `the name of the ${half} codec`;
    return `the ${half} of entry ${Math.floor(this.items / 2)}`;
  }
}

/** The error for anything after the last item. */
export function trailingBytes(): SnapshotError {
  return new SnapshotError("The snapshot is damaged: more bytes follow its end");
}
