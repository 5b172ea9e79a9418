// Tests for being one of some given keys or values, which compare as a map does.

import { isRefusal } from "../checks/errors.ts";
import type { Packed } from "../codec/bytes/packed.ts";
import { type Codec, nameOf, packValue, unpack, unshared } from "../codec/codec.ts";
import { structurallyEqual } from "../codec/structured/equality.ts";
import { fingerprint, kindOf } from "../codec/structured/equality-kinds.ts";

/** The method of maps that gives their `Encoding`. */
export const ENCODING: unique symbol = Symbol("encoding");

export interface Encoding<V> {
  /** A text that equal keys share. `undefined` for what cannot be a key. */
  keyName(key: unknown): string | undefined;
  readonly valueCodec: Codec<V> | undefined;
}

export function keyTest(keys: Iterable<unknown>, { keyName }: Encoding<unknown>): (key: unknown) => boolean {
  const names = new Set<string | undefined>();
  for (const key of keys) names.add(keyName(key));
  names.delete(undefined);
  return (key) => names.has(keyName(key));
}

export function valueTest<V>(values: Iterable<V>, { valueCodec }: Encoding<V>): (value: V) => boolean {
  const names = new Set<string>();
  // Equal objects may be encoded differently: their properties can come in another order.
  const alike = new Map<number, unknown[]>();
  for (const value of values) {
    let packed: Packed;
    try {
      packed = packValue(value, valueCodec);
    } catch (error) {
      if (isRefusal(error)) continue;
      throw error;
    }
    const known = names.size;
    if (names.add(nameOf(packed)).size === known || typeof packed !== "object") continue;
    const copy = unpack(unshared(packed), valueCodec);
    if (typeof copy === "object" && copy !== null && kindOf(copy) === null) continue;
    const hash = fingerprint(copy);
    if (!alike.get(hash)?.push(copy)) alike.set(hash, [copy]);
  }
  return (value) =>
    names.has(nameOf(packValue(value, valueCodec))) ||
    alike.get(fingerprint(value))?.some((other) => structurallyEqual(value, other)) === true;
}
