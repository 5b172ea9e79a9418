// Runtimes differ in how much of an error `postMessage` keeps, so errors cross as plain data.

import { LockTimeoutError, MapFullError, RecursiveUpdateError, SnapshotError } from "@concurrent-maps/core";
import { define } from "@concurrent-maps/core/internal";
import { copy } from "../job/copy.ts";

export type Thrown =
  | { readonly value: unknown }
  | {
      readonly name: string;
      readonly message: string;
      readonly stack: string | undefined;
      readonly properties: readonly (readonly [string, Thrown])[];
    };

const CLASSES: Record<string, new (message: string) => Error> = {
  EvalError,
  RangeError,
  ReferenceError,
  SyntaxError,
  TypeError,
  URIError,
  LockTimeoutError,
  MapFullError,
  RecursiveUpdateError,
  SnapshotError,
};

/** How far to follow `cause`, which may be a cycle. */
const MAX_DEPTH = 8;

export function flatten(error: unknown, depth = 0): Thrown {
  if (error instanceof Error) {
    const keys = depth < MAX_DEPTH ? [...Object.keys(error), ...("cause" in error ? ["cause"] : [])] : [];
    const properties = keys.map((key) => [key, flatten(Reflect.get(error, key), depth + 1)] as const);
    return { name: String(error.name), message: String(error.message), stack: error.stack, properties };
  }
  try {
    return { value: copy(error, "error") };
  } catch (reason) {
    return flatten(reason, MAX_DEPTH);
  }
}

export function revive(thrown: Thrown): unknown {
  if ("value" in thrown) return thrown.value;
  const { name, message, stack, properties } = thrown;
  const error = new ((Object.hasOwn(CLASSES, name) && CLASSES[name]) || Error)(message);
  if (error.name !== name) define(error, "name", name, false);
  define(error, "stack", stack, false);
  for (const [key, value] of properties) define(error, key, revive(value), key !== "cause");
  return error;
}
