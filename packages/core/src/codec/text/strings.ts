// Strings on their own are stored as their code units: Latin-1 when all fit a byte, else UTF-16LE. TextEncoder and
// TextDecoder are little use here, since they replace lone surrogates and their "latin1" is windows-1252.

import { standard } from "../../runtime/platform.ts";

/** Up to this many code units, JavaScript reads a string faster than a call into the runtime does. */
const SHORT_READ = 16;
/** The same, for writing. */
const SHORT_WRITE = 32;
/** Deno's methods for writing are slower than a loop at any length, but its encoder is fast. */
const ON_DENO = /* @__PURE__ */ Reflect.has(globalThis, "Deno");
/** Code units for one `fromCharCode` call, well under every engine's limit on arguments. */
const CHUNK = 4096;
/** Some runtimes take the offsets of Buffer's methods as signed 32-bit integers. */
const MAX_NATIVE_OFFSET = 2 ** 31 - 1;
/** Up to this many bytes, looking for ASCII costs less than the runtime's decoder. */
const SHORT_UTF8 = 128;
/** And up to this many, so does decoding the rest. */
const LOOPED_UTF8 = 64;
/** The least code point that needs so many bytes after its first. */
const LEAST_POINTS = [0, 0x80, 0x800, 0x10000];
const BEYOND_LATIN1 = /[\u0100-\uffff]/;

/** Buffer's own methods, which work on any Uint8Array and so spare us a Buffer for each call. */
interface NativeText {
  latin1Slice(this: Uint8Array, start: number, end: number): string;
  ucs2Slice(this: Uint8Array, start: number, end: number): string;
  latin1Write(this: Uint8Array, text: string, at: number, byteLength: number): number;
  ucs2Write(this: Uint8Array, text: string, at: number, byteLength: number): number;
}

const fromCharCode = String.fromCharCode as (...units: (number | undefined)[]) => string;
/** Reusable argument lists, indexed by their length. */
const argumentLists: number[][] = [];
let encoder: InstanceType<typeof TextEncoder> | undefined;
const decoded = /* @__PURE__ */ new Uint16Array(LOOPED_UTF8);
let decoder: InstanceType<typeof TextDecoder> | undefined;
let native: NativeText | null | undefined;

/** Whether every code unit of `s` fits one byte. */
export function isLatin1(s: string): boolean {
  if (s.length > SHORT_READ) return !BEYOND_LATIN1.test(s);
  let bits = 0;
  for (let i = 0; i < s.length; i++) bits |= s.charCodeAt(i);
  return bits <= 0xff;
}

/** A code unit as an escape of JSON. */
export function escapeUnit(unit: string): string {
  return `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

/** Writes `s.length` bytes at `at`, or twice as many if `wide`, which it must be unless `isLatin1(s)`. */
export function writeText(s: string, wide: boolean, target: Uint8Array, at: number): void {
  if (s.length > SHORT_WRITE && writeNatively(s, wide, target, at)) return;
  if (wide) {
    for (let i = 0, to = at; i < s.length; i++, to += 2) {
      const unit = s.charCodeAt(i);
      target[to] = unit;
      target[to + 1] = unit >> 8;
    }
  } else {
    for (let i = 0; i < s.length; i++) target[at + i] = s.charCodeAt(i);
  }
}

/** Reads what `writeText` wrote. No other thread may be writing to those bytes. */
export function readText(source: Uint8Array, at: number, byteLength: number, wide: boolean): string {
  const length = wide ? byteLength >>> 1 : byteLength;
  if (!wide && length <= 8) return readTiny(source, at, length);
  if (!wide && length <= SHORT_READ) return readSixteen(source, at).slice(0, length);
  if (length <= SHORT_READ) return readUnits(source, at, length, wide);
  const methods = nativeText();
  if (methods === null) return readChunks(source, at, length, wide);
  const slice = wide ? methods.ucs2Slice : methods.latin1Slice;
  const end = at + byteLength;
  return end <= MAX_NATIVE_OFFSET
    ? slice.call(source, at, end)
    : slice.call(source.subarray(at, end), 0, byteLength);
}

/** Reads the UTF-8 inside a structured value. What is malformed becomes U+FFFD. */
export function readUtf8(source: Uint8Array, at: number, byteLength: number): string {
  const end = at + byteLength;
  if (byteLength <= SHORT_UTF8) {
    let bits = 0;
    for (let i = at; i < end; i++) bits |= source[i] as number;
    if (bits < 0x80) return readText(source, at, byteLength, false);
    const text = byteLength <= LOOPED_UTF8 ? readWellFormed(source, at, end) : undefined;
    if (text !== undefined) return text;
  }
  decoder ??= new (standard("TextDecoder"))();
  const bytes = source.subarray(at, end);
  // Browsers decode no text from shared memory.
  return decoder.decode(bytes.buffer instanceof ArrayBuffer ? bytes : new Uint8Array(bytes));
}

/** Gives `undefined` for what TextDecoder would alter. */
function readWellFormed(source: Uint8Array, start: number, end: number): string | undefined {
  let length = 0;
  for (let at = start; at < end; ) {
    let point = source[at++] as number;
    if (point >= 0x80) {
      const more = Math.clz32(~point << 24) - 1;
      if (more < 1 || more > 3 || at + more > end) return undefined;
      point &= 0x3f >> more;
      for (const last = at + more; at < last; at++) {
        const byte = source[at] as number;
        if ((byte & 0xc0) !== 0x80) return undefined;
        point = (point << 6) | (byte & 0x3f);
      }
      if (point < (LEAST_POINTS[more] as number) || point > 0x10ffff) return undefined;
      if (point >> 11 === 0xd800 >> 11 || point === 0xfeff) return undefined;
      if (more === 3) {
        decoded[length++] = 0xd800 + ((point - 0x10000) >> 10);
        point = 0xdc00 | (point & 0x3ff);
      }
    }
    decoded[length++] = point;
  }
  const units = argumentList(length);
  for (let i = 0; i < length; i++) units[i] = decoded[i] as number;
  return fromCharCode.apply(null, units);
}

function argumentList(length: number): number[] {
  let units = argumentLists[length];
  if (units === undefined) {
    units = new Array<number>(length).fill(0);
    if (length <= LOOPED_UTF8) argumentLists[length] = units;
  }
  return units;
}

/** Engines inline `fromCharCode` when they can count its arguments. */
function readTiny(b: Uint8Array, i: number, length: number): string {
  switch (length) {
    case 0:
      return "";
    case 1:
      return fromCharCode(b[i]);
    case 2:
      return fromCharCode(b[i], b[i + 1]);
    case 3:
      return fromCharCode(b[i], b[i + 1], b[i + 2]);
    case 4:
      return fromCharCode(b[i], b[i + 1], b[i + 2], b[i + 3]);
    case 5:
      return fromCharCode(b[i], b[i + 1], b[i + 2], b[i + 3], b[i + 4]);
    case 6:
      return fromCharCode(b[i], b[i + 1], b[i + 2], b[i + 3], b[i + 4], b[i + 5]);
    case 7:
      return fromCharCode(b[i], b[i + 1], b[i + 2], b[i + 3], b[i + 4], b[i + 5], b[i + 6]);
    default:
      return fromCharCode(b[i], b[i + 1], b[i + 2], b[i + 3], b[i + 4], b[i + 5], b[i + 6], b[i + 7]);
  }
}

/** Whatever follows a shorter string is cut off afterwards, which still costs less than `apply`. */
function readSixteen(b: Uint8Array, i: number): string {
  // biome-ignore format: one argument to a line says no more
  return fromCharCode(
    b[i], b[i + 1], b[i + 2], b[i + 3], b[i + 4], b[i + 5], b[i + 6], b[i + 7],
    b[i + 8], b[i + 9], b[i + 10], b[i + 11], b[i + 12], b[i + 13], b[i + 14], b[i + 15],
  );
}

function readUnits(source: Uint8Array, at: number, length: number, wide: boolean): string {
  const units = argumentList(length);
  if (wide) {
    for (let i = 0, from = at; i < length; i++, from += 2) {
      units[i] = (source[from] as number) | ((source[from + 1] as number) << 8);
    }
  } else {
    for (let i = 0; i < length; i++) units[i] = source[at + i] as number;
  }
  return fromCharCode.apply(null, units);
}

function readChunks(source: Uint8Array, at: number, length: number, wide: boolean): string {
  let text = "";
  for (let done = 0; done < length; done += CHUNK) {
    text += readUnits(source, at + (wide ? 2 * done : done), Math.min(CHUNK, length - done), wide);
  }
  return text;
}

function writeNatively(s: string, wide: boolean, target: Uint8Array, at: number): boolean {
  if (ON_DENO) return !wide && writeAscii(s, target, at);
  const methods = nativeText();
  if (methods === null) return false;
  const write = wide ? methods.ucs2Write : methods.latin1Write;
  const byteLength = wide ? 2 * s.length : s.length;
  if (target.length <= MAX_NATIVE_OFFSET) write.call(target, s, at, byteLength);
  else write.call(target.subarray(at, at + byteLength), s, 0, byteLength);
  return true;
}

/** Only ASCII is the same in UTF-8, and only ASCII fits in as many bytes as it has code units. */
function writeAscii(s: string, target: Uint8Array, at: number): boolean {
  encoder ??= new (standard("TextEncoder"))();
  return encoder.encodeInto(s, target.subarray(at, at + s.length)).read === s.length;
}

function nativeText(): NativeText | null {
  if (native === undefined) native = findNativeText();
  return native ?? null;
}

/** The methods are undocumented and polyfills lack them, so they are used only once they have proved exact. */
function findNativeText(): NativeText | null | undefined {
  try {
    const { latin1Slice, ucs2Slice, latin1Write, ucs2Write } = Buffer.prototype as NativeText;
    const narrow = "\0\x80\xff";
    const wide = "\ufeff\udc00\0\ud800";
    const bytes = new Uint8Array(new SharedArrayBuffer(16)).subarray(2);
    latin1Write.call(bytes, narrow, 0, 3);
    ucs2Write.call(bytes, wide, 3, 8);
    const exact = latin1Slice.call(bytes, 0, 3) === narrow && ucs2Slice.call(bytes, 3, 11) === wide;
    return exact ? { latin1Slice, ucs2Slice, latin1Write, ucs2Write } : null;
  } catch (error) {
    // After a stack overflow the question is still open.
    return error instanceof RangeError ? undefined : null;
  }
}
