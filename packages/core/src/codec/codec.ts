import { describeType } from "../checks/errors.ts";
import { abandon } from "../runtime/promises.ts";
import { fixedView, isBytes, typedBuffer, typedLength } from "../runtime/typed-arrays.ts";
import { checkSize, type Packed, Structured } from "./bytes/packed.ts";
import { copyInto, LOOP_BYTES, privateZeros } from "./bytes/slab.ts";
import { packStructured, unpackStructured } from "./structured/serialize.ts";
import { readText } from "./text/strings.ts";

/**
 * Stores keys or values of your own types as bytes. Once given, it encodes every key (or every value). Keys are
 * equal when their bytes are, so equal keys must encode alike.
 *
 * @example
 * ```ts
 * import { type Codec, ConcurrentHashMap } from "@concurrent-maps/chm";
 *
 * const urls: Codec<URL> = {
 *   name: "url",
 *   encode: (url) => new TextEncoder().encode(url.href),
 *   decode: (bytes) => new URL(new TextDecoder().decode(bytes)),
 * };
 * const visits = new ConcurrentHashMap<URL, number>({ keyCodec: urls });
 * visits.increment(new URL("https://example.com/"));
 * ```
 */
export interface Codec<T> {
  /** Identifies the encoding. `attach` and `restore` refuse a codec of another name. */
  readonly name: string;
  /** Returns the bytes for `value`. They are copied, so the array may be reused. */
  encode(value: T): Uint8Array;
  /** Returns what `bytes` stand for. The array is yours to keep. */
  decode(bytes: Uint8Array): T;
}

/** Gives a user's bytes as a plain array of a fixed length. */
function steadyBytes(bytes: Uint8Array, isKey: boolean): Uint8Array {
  const length = typedLength(bytes);
  // An array whose buffer was transferred looks empty. Copying it throws a TypeError, as structuredClone does.
  if (length === 0) return new Uint8Array(bytes);
  checkSize(length, isKey);
  // A value is the last thing that a call encodes, and is read once, so a view will do unless its buffer can shrink.
  if (!isKey && length > LOOP_BYTES && !(typedBuffer(bytes) as ArrayBuffer).resizable) {
    return fixedView(bytes, length);
  }
  const copy = privateZeros(length);
  copyInto(copy, bytes, length);
  return copy;
}

function encodeWith<T>(codec: Codec<T>, value: T, isKey: boolean): Uint8Array {
  const bytes: unknown = codec.encode(value);
  if (isBytes(bytes)) {
    checkSize(typedLength(bytes), isKey);
    return new Uint8Array(bytes);
  }
  abandon(bytes);
  throw new TypeError(
    `The codec "${codec.name}" must encode to a Uint8Array, but returned ${describeType(bytes)}`,
  );
}

function isPrimitive(value: unknown): value is string | number | bigint | boolean {
  return (
    typeof value === "string" ||
    typeof value === "number" ||
    typeof value === "bigint" ||
    typeof value === "boolean"
  );
}

export function packKey<K>(key: K, codec: Codec<K> | undefined): Packed {
  return codec === undefined && isPrimitive(key) ? key : packObjectKey(key, codec);
}

function packObjectKey<K>(key: K, codec: Codec<K> | undefined): Packed {
  if (key === null || key === undefined) throw new TypeError(`A key cannot be ${key}`);
  if (codec !== undefined) return encodeWith(codec, key, true);
  if (isBytes(key)) return steadyBytes(key, true);
  throw new TypeError(
    `A key must be a string, number, bigint, boolean or Uint8Array, not ${describeType(key)}. ` +
      "Give the map a keyCodec to use other keys.",
  );
}

export function packValue<V>(value: V, codec: Codec<V> | undefined): Packed {
  return codec === undefined && isPrimitive(value) ? value : packObjectValue(value, codec);
}

function packObjectValue<V>(value: V, codec: Codec<V> | undefined): Packed {
  if (value === null || value === undefined) {
    throw new TypeError(`A value cannot be ${value}. To remove a key, call delete().`);
  }
  if (codec !== undefined) return encodeWith(codec, value, false);
  if (isBytes(value)) return steadyBytes(value, false);
  if (typeof value === "object") return packStructured(value);
  throw new TypeError(`The value is ${describeType(value)}, which cannot be stored`);
}

/** The result may be, or keep, `packed` itself. To go on using `packed`, unpack `unshared(packed)`. */
export function unpack<T>(packed: Packed, codec: Codec<T> | undefined): T {
  if (typeof packed !== "object") return packed as T;
  if (packed instanceof Structured) return unpackStructured(packed) as T;
  return codec === undefined ? (packed as T) : codec.decode(packed);
}

/** A copy, if user code could change the original. */
export function unshared(packed: Packed): Packed {
  return typeof packed === "object" && !(packed instanceof Structured) ? new Uint8Array(packed) : packed;
}

/** A text that only equal keys, or values with one representation, share. */
export function nameOf(packed: Packed): string {
  if (typeof packed !== "object") return `${typeof packed} ${packed}`;
  const [kind, bytes] = packed instanceof Structured ? ["structured", packed.bytes] : ["bytes", packed];
  return `${kind} ${readText(bytes, 0, bytes.length, false)}`;
}
