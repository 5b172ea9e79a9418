// Keys and values as bytes that outlive the process: a tag, then a body. This is part of the disk format
// (docs/cache-disk-format.md) and of the messages between linked caches. Equal keys give equal bytes.

import { type Packed, Structured, standard } from "@concurrent-maps/core/internal";

const NULL = 0;
const NUMBER = 1;
const UTF8 = 2;
/** For a string with a lone surrogate, which UTF-8 cannot hold. */
const JSON_STRING = 3;
const BYTES = 4;
const BIGINT = 5;
const BOOLEAN = 6;
const STRUCTURED = 7;
const NAN = [0, 0, 0, 0, 0, 0, 0xf8, 0x7f];

const encoder = /* @__PURE__ */ new (standard("TextEncoder"))();
const decoder = /* @__PURE__ */ new (standard("TextDecoder"))("utf-8", { fatal: true, ignoreBOM: true });

/** A view of each small array would give it a buffer of its own, which is dear. */
const taggedNumber = /* @__PURE__ */ new Uint8Array(9);
const number = /* @__PURE__ */ new DataView(taggedNumber.buffer, 1);

export function tagged(tag: number, body: ArrayLike<number>): Uint8Array {
  const bytes = new Uint8Array(1 + body.length);
  bytes[0] = tag;
  bytes.set(body, 1);
  return bytes;
}

export function toBytes(packed: Packed | null): Uint8Array {
  const bytes = toPassingBytes(packed);
  return bytes === taggedNumber ? bytes.slice() : bytes;
}

/** For a caller that copies the bytes at once: the next call here may overwrite them. */
export function toPassingBytes(packed: Packed | null): Uint8Array {
  if (packed === null) return tagged(NULL, []);
  if (typeof packed === "boolean") return tagged(BOOLEAN, [Number(packed)]);
  if (typeof packed === "bigint") return tagged(BIGINT, encoder.encode(packed.toString(16)));
  if (typeof packed === "string") {
    return packed.isWellFormed()
      ? tagged(UTF8, encoder.encode(packed))
      : tagged(JSON_STRING, encoder.encode(JSON.stringify(packed)));
  }
  if (typeof packed === "number") {
    number.setFloat64(0, packed, true);
    if (Number.isNaN(packed)) taggedNumber.set(NAN, 1);
    taggedNumber[0] = NUMBER;
    return taggedNumber;
  }
  return packed instanceof Structured ? tagged(STRUCTURED, packed.bytes) : tagged(BYTES, packed);
}

export function keyToBytes(key: Packed): Uint8Array {
  return toBytes(key === 0 ? 0 : key);
}

/** The result shares nothing with `bytes`. */
export function fromBytes(bytes: Uint8Array, from = 0, to: number = bytes.length): Packed | null {
  const tag = from < to ? bytes[from] : undefined;
  if (tag === NUMBER) {
    if (to - from !== taggedNumber.length) throw new RangeError(`A stored number has ${to - from - 1} bytes`);
    for (let i = 1; i < taggedNumber.length; i++) taggedNumber[i] = bytes[from + i] as number;
    return number.getFloat64(0, true);
  }
  const body = bytes.subarray(from + 1, to);
  switch (tag) {
    case NULL:
      return null;
    case UTF8:
      return decoder.decode(body);
    case JSON_STRING:
      return String(JSON.parse(decoder.decode(body)));
    case BYTES:
      return new Uint8Array(body);
    case BIGINT: {
      const digits = decoder.decode(body);
      return digits.startsWith("-") ? -BigInt(`0x${digits.slice(1)}`) : BigInt(`0x${digits}`);
    }
    case BOOLEAN:
      return body[0] === 1;
    case STRUCTURED:
      return new Structured(new Uint8Array(body));
    default:
      throw new RangeError(`A stored key or value has the unknown tag ${tag}`);
  }
}
