// Updates that read a value, run user code on it, and swap it if it is still the same, or else try again.

import { incremented, type Maybe } from "../checks/arguments.ts";
import { type Packed, samePacked } from "../codec/bytes/packed.ts";
import { type Codec, packValue, unpack, unshared } from "../codec/codec.ts";
import { structurallyEqual } from "../codec/structured/equality.ts";
import { IF_ABSENT, IF_PRESENT } from "../layout.ts";
import { APPLIED, type Condition, type Step } from "../table/table.ts";
import type { Attachment } from "./attachment.ts";

type Values<V> = Pick<Attachment<unknown, V>, "table" | "valueCodec">;
type Matcher = (stored: Packed) => boolean;

/** A test for stored values that are structurally equal to `expected`. */
export function matcher<V>(expected: V, codec: Codec<V> | undefined): Matcher {
  const given = packValue(expected, codec);
  // Without a codec, bytes may still be the caller's, and user code can run before they are compared.
  const packed = codec === undefined ? unshared(given) : given;
  if (typeof packed !== "object") return (stored) => stored === packed || samePacked(stored, packed);
  // Compare with what would come back, which for a class instance is not what went in.
  let copy: V | undefined;
  return (stored) => {
    if (samePacked(stored, packed)) return true;
    copy ??= unpack(unshared(packed), codec);
    return structurallyEqual(unpack(unshared(stored), codec), copy);
  };
}

/** As `matcher`, but "nothing" is not refused: no value equals it. */
export function matcherOrNone<V>(expected: Maybe<V>, codec: Codec<V> | undefined): Matcher {
  return expected === null || expected === undefined ? () => false : matcher(expected, codec);
}

/** Stores or deletes if the key's value matches. Returns whether it did. */
export function replaceMatching<V>(
  map: Values<V>,
  key: Packed,
  matches: Matcher,
  value: Packed | undefined,
): boolean {
  while (true) {
    const current = map.table.get(key);
    if (current === undefined || !matches(current)) return false;
    if (map.table.compareAndSet(key, current, value)) return true;
  }
}

/** `Table.exchange` for a map with a value codec. That may throw, so the value is decoded before it is replaced. */
export function exchangeBySwap<V>(
  map: Values<V>,
  key: Packed,
  value: Packed | undefined,
  when: Condition,
): V | undefined {
  while (true) {
    const current = map.table.get(key);
    const previous = current === undefined ? undefined : unpack(unshared(current), map.valueCodec);
    const next = current === undefined && when === IF_PRESENT ? undefined : value;
    if (map.table.compareAndSet(key, current, next)) return previous;
  }
}

/** `Table.transform` for a table that has none. The step may run more than once. */
export function transformBySwap<V>(
  map: Values<V>,
  key: Packed,
  when: Condition,
  step: Step,
): Packed | undefined | typeof APPLIED {
  while (true) {
    const current = map.table.get(key);
    if (when === (current === undefined ? IF_PRESENT : IF_ABSENT)) return current;
    const next = step(current === undefined ? undefined : unshared(current));
    if (map.table.compareAndSet(key, current, next)) return APPLIED;
  }
}

/** `Table.add` for what a kernel cannot add: bigints, and numbers that a codec has encoded. */
export function incrementBySwap<V>(map: Values<V>, key: Packed, delta: unknown): number | bigint {
  while (true) {
    const current = map.table.get(key);
    const isAbsent = current === undefined;
    const sum = incremented(isAbsent, isAbsent || unpack(unshared(current), map.valueCodec), delta);
    if (map.table.compareAndSet(key, current, packValue(sum as V, map.valueCodec))) return sum;
  }
}
