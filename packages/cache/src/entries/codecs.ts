import type { Codec, Codecs } from "@concurrent-maps/core";
import { type Packed, packKey, packValue, unpack, unshared } from "@concurrent-maps/core/internal";
import type { Entry } from "./entry.ts";

/** Encodes and decodes keys and values for one cache object. Unlike a map's, a value may be `null`. */
export class EntryCodecs<K, V> {
  readonly #keyCodec: Codec<K> | undefined;
  readonly #valueCodec: Codec<V> | undefined;

  constructor({ keyCodec, valueCodec }: Codecs<K, V>) {
    this.#keyCodec = keyCodec;
    this.#valueCodec = valueCodec;
  }

  packKey(key: K): Packed {
    return packKey(key, this.#keyCodec);
  }

  pack(value: V): Packed | null {
    return value === null ? null : packValue(value, this.#valueCodec);
  }

  /** The result may be, or keep, `value` itself. */
  unpack(value: Packed | null): V {
    return value === null ? (null as V) : unpack(value, this.#valueCodec);
  }

  keyOf(key: Packed): K {
    return unpack(unshared(key), this.#keyCodec);
  }

  valueOf({ value }: Pick<Entry, "value">): V {
    return this.unpack(value === null ? null : unshared(value));
  }
}
