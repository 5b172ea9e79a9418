// The codecs that users give: checking them, and that they are the ones that wrote some data.

import { describeType } from "../checks/errors.ts";
import { optional } from "../runtime/objects.ts";
import type { Codec } from "./codec.ts";

/** The codecs of a map. Functions cannot cross threads, so each thread passes them to `attach`. */
export interface Codecs<K, V> {
  /** Encodes every key. Needed for keys other than strings, numbers, bigints, booleans and `Uint8Array`s. */
  keyCodec?: Codec<K> | undefined;
  /** Encodes every value, in place of the built-in structured copy. */
  valueCodec?: Codec<V> | undefined;
}

/** The names of the custom codecs that encode keys and values, if any do. */
export interface CodecNames {
  readonly keyCodec: string | undefined;
  readonly valueCodec: string | undefined;
}

/** Codecs that have been checked, with the names that they had then. */
export interface CheckedCodecs<K, V> extends Codecs<K, V> {
  readonly names: CodecNames;
}

function nameOfCodec<T>(option: string, codec: Codec<T> | undefined): string | undefined {
  if (codec === undefined) return undefined;
  const name = codec?.name;
  if (typeof name === "string" && name !== "") {
    if (typeof codec.encode === "function" && typeof codec.decode === "function") return name;
  }
  throw new TypeError(
    `${option} must be { name, encode, decode }: a name that is not empty and two functions`,
  );
}

export function checkCodecs<K, V>(codecs: Codecs<K, V>): CheckedCodecs<K, V> {
  if (typeof codecs !== "object" || codecs === null) {
    throw new TypeError(`Codecs are given as { keyCodec, valueCodec }, not as ${describeType(codecs)}`);
  }
  const keyCodec = optional(codecs, "keyCodec");
  const valueCodec = optional(codecs, "valueCodec");
  const names = {
    keyCodec: nameOfCodec("keyCodec", keyCodec),
    valueCodec: nameOfCodec("valueCodec", valueCodec),
  };
  return { keyCodec, valueCodec, names };
}

/** Describes how the names of some codecs differ from those of the ones that wrote some data, if they do. */
export function codecMismatch(written: Partial<CodecNames>, given: CodecNames): string | undefined {
  const option = (["keyCodec", "valueCodec"] as const).find(
    (name) => optional(written, name) !== given[name],
  );
  if (option === undefined) return undefined;
  const phrase = (name: string | undefined) =>
    name === undefined ? `no ${option}` : `the ${option} "${name}"`;
  return `was made with ${phrase(optional(written, option))}, but ${phrase(given[option])} was given`;
}
