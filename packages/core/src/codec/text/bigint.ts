import { readText } from "./strings.ts";

const DIGITS = "0123456789abcdef";
/** Magnitudes of up to this many bytes are exact as a number, which is faster than going through text. */
const SMALL_BYTES = 6;

/**
 * A sign byte (1 if negative) and the magnitude, big-endian, without leading zeros: one encoding per value.
 * Goes through hexadecimal, which engines convert in linear time; shifting byte by byte is quadratic.
 */
export function bigintToBytes(n: bigint): Uint8Array {
  const hex = n === 0n ? "" : (n < 0n ? -n : n).toString(16);
  const bytes = new Uint8Array(1 + ((hex.length + 1) >> 1));
  bytes[0] = n < 0n ? 1 : 0;
  for (let i = hex.length - 1, at = bytes.length - 1; i >= 0; i -= 2, at--) {
    bytes[at] = digitAt(hex, i) | (i > 0 ? digitAt(hex, i - 1) << 4 : 0);
  }
  return bytes;
}

/** The inverse of `bigintToBytes`. Throws a `RangeError` for bytes that it would not have written. */
export function bigintFromBytes(bytes: Uint8Array): bigint {
  const negative = bytes[0] === 1;
  if (bytes[1] === 0 || (negative ? bytes.length === 1 : bytes[0] !== 0)) {
    throw new RangeError("The bytes are not the encoding of a bigint");
  }
  if (bytes.length <= 1 + SMALL_BYTES) {
    let small = 0;
    for (let i = 1; i < bytes.length; i++) small = small * 256 + (bytes[i] as number);
    return BigInt(negative ? -small : small);
  }
  const hex = new Uint8Array(2 * (bytes.length - 1));
  for (let i = 1, at = 0; i < bytes.length; i++) {
    const byte = bytes[i] as number;
    hex[at++] = DIGITS.charCodeAt(byte >> 4);
    hex[at++] = DIGITS.charCodeAt(byte & 15);
  }
  const magnitude = BigInt(`0x${readText(hex, 0, hex.length, false)}`);
  return negative ? -magnitude : magnitude;
}

function digitAt(hex: string, index: number): number {
  const code = hex.charCodeAt(index);
  return code <= 0x39 ? code - 0x30 : code - 0x57;
}
