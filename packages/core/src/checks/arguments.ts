import { abandon } from "../runtime/promises.ts";
import { typedLength, typedName } from "../runtime/typed-arrays.ts";
import { describeType, wrongType } from "./errors.ts";

/** What a callback returns: a value, or `null` or `undefined` for "nothing". */
export type Maybe<T> = T | null | undefined;

export function checkCallback(fn: unknown): void {
  if (typeof fn !== "function") throw wrongType("The callback", "a function", fn);
}

/** A callback's result, with "nothing" as `undefined`. */
export function settled<T>(result: Maybe<T>): T | undefined {
  if (typeof result === "object" && typeof (result as Partial<PromiseLike<T>> | null)?.then === "function") {
    abandon(result);
    throw new TypeError("The callback returned a promise, but it must be synchronous: a map cannot await it");
  }
  return result ?? undefined;
}

/**
 * Checks an argument of a batch call, and if `keyCount` is given, that it has an item for each key. Returns its
 * length, which the call must not read again.
 */
export function checkList(name: string, list: unknown, keyCount?: number): number {
  const length = Array.isArray(list) ? list.length : typedName(list) && typedLength(list);
  // A Proxy can give anything as a length.
  if (typeof length !== "number" || !Number.isSafeInteger(length) || length < 0)
    throw wrongType(name, "an array or a typed array", list);
  if (keyCount !== undefined && length !== keyCount) {
    throw new RangeError(`There are ${keyCount} keys, but the length of ${name} is ${length}`);
  }
  return length;
}

export function checkIterable(items: Iterable<unknown>, what: string): void {
  if (typeof items?.[Symbol.iterator] !== "function") throw wrongType(what, "given as an iterable", items);
}

/** What `increment` makes of a key's value, which if the key is absent counts as 0. */
export function incremented(isAbsent: boolean, value: unknown, delta: unknown): number | bigint {
  if (delta !== undefined && typeof delta !== "number" && typeof delta !== "bigint") {
    throw wrongType("delta", "a number or a bigint", delta);
  }
  if (isAbsent) return typeof delta === "bigint" ? delta : 0 + (delta ?? 1);
  if (typeof value === "number" && typeof delta !== "bigint") return value + (delta ?? 1);
  if (typeof value === "bigint" && typeof delta !== "number") return value + (delta ?? 1n);
  throw new TypeError(
    `increment() cannot add ${describeType(delta ?? 1)} to the key's value, ${describeType(value)}`,
  );
}
