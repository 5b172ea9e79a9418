// Writes MessagePack. `begin` resets all that a call depends on, so one that a stack overflow or a `node:vm` timeout
// cuts short does no harm.

import { standard } from "../../runtime/platform.ts";
import { MAX_VALUE_BYTES } from "../bytes/packed.ts";
import { copyBytes, Slab, slabFor } from "../bytes/slab.ts";

const HOME_BYTES = 16 * 1024;
/** A document starts in a new slab if the last has less room than this. */
const LEAST_ROOM = 1024;
/** Larger documents move to a buffer of their own, which is not kept. */
const SCRATCH_BYTES = 256 * 1024;
/** The most that a number, or the head of anything else, takes. */
const MAX_HEAD_BYTES = 9;
/** Below this many code units, a loop encodes faster than a call into the runtime. */
const SHORT_TEXT = 64;
const BYTE_ORDER_MARK = 0xfeff;
const { charCodeAt } = String.prototype;

type Utf8Write = (this: Uint8Array, text: string, at: number, room: number) => number;
/** Where the runtime has it, it spares making a view for each string. */
const utf8Write = /* @__PURE__ */ (() =>
  typeof Buffer === "function" ? (Buffer.prototype.utf8Write as Utf8Write | undefined) : undefined)();

let encoder: InstanceType<typeof TextEncoder> | undefined;

function textHeadBytes(length: number): number {
  if (length < 0x100) return length < 0x20 ? 1 : 2;
  return length < 0x10000 ? 3 : 5;
}

/** How many bytes `DocumentWriter.text` writes. */
export function textBytes(text: string): number {
  let length = text.length;
  for (let i = 0; i < text.length; i++) {
    const unit = charCodeAt.call(text, i);
    if (unit >= 0x80) length += unit < 0x800 || (unit & 0xf800) === 0xd800 ? 1 : 2;
  }
  return textHeadBytes(length) + length;
}

/** How many bytes the head of an array or map takes. */
export function countBytes(count: number): number {
  if (count < 0x10) return 1;
  return count < 0x10000 ? 3 : 5;
}

/** UTF-8 has no lone surrogates, and TextDecoder drops a leading byte-order mark. */
export function survivesUtf8(text: string): boolean {
  return text === "" || (charCodeAt.call(text, 0) !== BYTE_ORDER_MARK && text.isWellFormed());
}

/** The error for a value past `MAX_VALUE_BYTES`. */
export function tooLarge(): RangeError {
  return new RangeError(`Cannot store the value: it takes more than ${MAX_VALUE_BYTES / 2 ** 20} MiB`);
}

/** A small document is written where it will stay, at the free end of a slab that the writer has to itself. */
export class DocumentWriter {
  /** The document is in `slab` from `start` up to `end`. */
  slab: Slab = new Slab(2 * LEAST_ROOM);
  start = 0;
  end = 0;
  /** Whether every string so far is ASCII. */
  ascii = true;
  private home = this.slab;
  private scratch: Slab | undefined;
  private bytes = this.slab.bytes;
  private view = this.slab.dataView();
  /** A head that starts at or before this fits. */
  private limit = 0;

  begin(): void {
    if (this.home.used + LEAST_ROOM > this.home.bytes.length) this.home = new Slab(HOME_BYTES);
    if (this.slab !== this.home || this.limit === 0) this.use(this.home);
    this.start = this.end = this.home.used;
    this.ascii = true;
  }

  /** Makes the document permanent, with `spare` bytes after it, and returns its slab. `start` and `end` may change. */
  finish(spare: number): Slab {
    if (this.slab !== this.home || this.end + spare > this.limit) return this.moveOut(spare);
    this.home.cut(this.end - this.start + spare);
    return this.home;
  }

  /** As `finish`, but always by a copy, so the spare bytes are zeros. */
  moveOut(spare: number): Slab {
    const { bytes, start, end } = this;
    const kept = slabFor(end - start + spare);
    this.start = kept.cut(end - start + spare);
    this.end = this.start + end - start;
    copyBytes(kept.bytes, this.start, bytes, start, end);
    if (this.slab !== this.home) this.use(this.home);
    return kept;
  }

  byte(byte: number): void {
    if (this.end > this.limit) this.grow(0, 0);
    this.bytes[this.end++] = byte;
  }

  pair(first: number, second: number): void {
    if (this.end > this.limit) this.grow(0, 0);
    this.view.setUint16(this.end, (first << 8) | second);
    this.end += 2;
  }

  arrayHead(length: number): void {
    if (length < 0x10) this.byte(0x90 | length);
    else this.wideHead(0xdc, length);
  }

  mapHead(count: number): void {
    if (count < 0x10) this.byte(0x80 | count);
    else this.wideHead(0xde, count);
  }

  /** Any number but -0. */
  number(n: number): void {
    if (this.end > this.limit) this.grow(0, 0);
    // On Bun, `| 0` and `>>> 0` are slow for a fraction.
    if (!Number.isInteger(n) || n < -0x80000000 || n > 0xffffffff) {
      this.bytes[this.end] = 0xcb;
      this.view.setFloat64(this.end + 1, n);
      this.end += 9;
    } else if (n >= 0) {
      if (n < 0x80) this.bytes[this.end++] = n;
      else if (n < 0x100) this.head(0xcc, 1, n);
      else if (n < 0x10000) this.head(0xcd, 2, n);
      else this.head(0xce, 4, n);
    } else if (n >= -0x20) this.bytes[this.end++] = n;
    else if (n >= -0x80) this.head(0xd0, 1, n);
    else if (n >= -0x8000) this.head(0xd1, 2, n);
    else this.head(0xd2, 4, n);
  }

  /** Writes the text if it `survivesUtf8`, and returns whether it did. */
  text(text: string): boolean {
    const units = text.length;
    if (this.end + 3 * units > this.limit) this.grow(units, 3 * units);
    if (units >= SHORT_TEXT) return this.longText(text);
    const { view, end } = this;
    const start = end + (units < 0x20 ? 1 : 2);
    let i = 0;
    for (; i + 4 <= units; i += 4) {
      const a = charCodeAt.call(text, i);
      const b = charCodeAt.call(text, i + 1);
      const c = charCodeAt.call(text, i + 2);
      const d = charCodeAt.call(text, i + 3);
      if ((a | b | c | d) >= 0x80) return this.otherText(text, start, i);
      view.setInt32(start + i, a | (b << 8) | (c << 16) | (d << 24), true);
    }
    for (; i < units; i++) {
      const unit = charCodeAt.call(text, i);
      if (unit >= 0x80) return this.otherText(text, start, i);
      view.setUint8(start + i, unit);
    }
    if (units < 0x20) view.setUint8(end, 0xa0 | units);
    else view.setUint16(end, 0xd900 | units);
    this.end = start + units;
    return true;
  }

  /** Appends `source` from `from` up to `to`. */
  copy(source: Uint8Array, from: number, to: number): void {
    if (this.end + to - from > this.limit) this.grow(to - from, to - from);
    copyBytes(this.bytes, this.end, source, from, to);
    this.end += to - from;
  }

  /** Goes on with short text whose first `done` units were ASCII. */
  private otherText(text: string, start: number, done: number): boolean {
    if (charCodeAt.call(text, 0) === BYTE_ORDER_MARK) return false;
    const { bytes } = this;
    let at = start + done;
    for (let i = done; i < text.length; i++) {
      let point = charCodeAt.call(text, i);
      if (point < 0x80) {
        bytes[at++] = point;
        continue;
      }
      if (point < 0x800) {
        bytes[at++] = 0xc0 | (point >> 6);
      } else {
        if ((point & 0xf800) === 0xd800) {
          const low = ++i < text.length ? charCodeAt.call(text, i) : 0;
          if (point >= 0xdc00 || (low & 0xfc00) !== 0xdc00) return false;
          point = 0x10000 + ((point & 0x3ff) << 10) + (low & 0x3ff);
          bytes[at++] = 0xf0 | (point >> 18);
          bytes[at++] = 0x80 | ((point >> 12) & 0x3f);
        } else {
          bytes[at++] = 0xe0 | (point >> 12);
        }
        bytes[at++] = 0x80 | ((point >> 6) & 0x3f);
      }
      bytes[at++] = 0x80 | (point & 0x3f);
    }
    this.ascii = false;
    this.endText(start, at - start);
    return true;
  }

  private longText(text: string): boolean {
    const start = this.end + textHeadBytes(text.length);
    const length = this.encode(text, start);
    if (length !== text.length) {
      if (!survivesUtf8(text)) return false;
      this.ascii = false;
    }
    this.endText(start, length);
    return true;
  }

  /** `start` left room for the head that ASCII needs. Other text may need a longer one, and is then moved up. */
  private endText(start: number, length: number): void {
    const moved = this.end + textHeadBytes(length);
    if (moved !== start) this.bytes.copyWithin(moved, start, start + length);
    if (length < 0x20) this.bytes[this.end++] = 0xa0 | length;
    else if (length < 0x100) this.head(0xd9, 1, length);
    else if (length < 0x10000) this.head(0xda, 2, length);
    else this.head(0xdb, 4, length);
    this.end += length;
  }

  private encode(text: string, at: number): number {
    if (utf8Write !== undefined) return utf8Write.call(this.bytes, text, at, 3 * text.length);
    encoder ??= new (standard("TextEncoder"))();
    return encoder.encodeInto(text, this.bytes.subarray(at)).written;
  }

  private wideHead(token: number, count: number): void {
    if (this.end > this.limit) this.grow(0, 0);
    if (count < 0x10000) this.head(token, 2, count);
    else this.head(token + 1, 4, count);
  }

  /** A token, and an integer of `width` bytes. */
  private head(token: number, width: number, n: number): void {
    const at = this.end;
    this.bytes[at] = token;
    if (width === 1) this.bytes[at + 1] = n;
    else if (width === 2) this.view.setInt16(at + 1, n);
    else this.view.setInt32(at + 1, n);
    this.end = at + 1 + width;
  }

  /** Makes room for a head, and a body of `least` to `most` bytes. Every byte keeps its offset. */
  private grow(least: number, most: number): void {
    const { start, end } = this;
    if (end - start + least > MAX_VALUE_BYTES) throw tooLarge();
    let slab: Slab;
    if (end + most + MAX_HEAD_BYTES <= SCRATCH_BYTES) slab = this.scratch ??= new Slab(SCRATCH_BYTES);
    else slab = new Slab(2 * end + most + MAX_HEAD_BYTES);
    copyBytes(slab.bytes, start, this.bytes, start, end);
    this.use(slab);
  }

  private use(slab: Slab): void {
    // Says that the other fields may disagree, should this be cut short.
    this.limit = 0;
    this.slab = slab;
    this.bytes = slab.bytes;
    this.view = slab.dataView();
    this.limit = slab.bytes.length - MAX_HEAD_BYTES;
  }
}
