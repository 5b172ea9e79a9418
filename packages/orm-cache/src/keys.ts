import { createHash } from "node:crypto";
import { describeType } from "@concurrent-maps/core/internal";
import type { Id } from "./types.ts";

/** Longer keys are hashed, which keeps them far below the cache's limit. */
const MAX_PLAIN_KEY = 1024;

/** Different parts give different keys. */
export function keyOf(parts: readonly unknown[]): string {
  const text = JSON.stringify(parts);
  return text.length <= MAX_PLAIN_KEY ? text : createHash("sha256").update(text).digest("base64");
}

export function rowKey(name: string, id: Id): string {
  const parts: readonly unknown[] = Array.isArray(id) && id.length > 0 ? id : [id];
  return keyOf(["row", name, ...parts.map(idText)]);
}

function idText(part: unknown): string {
  if (typeof part === "string" || typeof part === "bigint" || Number.isFinite(part)) return String(part);
  const given = typeof part === "number" ? part : describeType(part);
  throw new TypeError(`An id must be a string, a finite number, a bigint or an array of those, not ${given}`);
}

export function isPlainObject(value: object): boolean {
  const prototype = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** A parameter in a form that JSON keeps apart from every other. */
export function tagged(value: unknown): unknown {
  if (typeof value === "string" || typeof value === "boolean" || value === null) return value;
  if (typeof value === "number" || typeof value === "bigint" || value === undefined) {
    return [typeof value, Object.is(value, -0) ? "-0" : String(value)];
  }
  if (Array.isArray(value)) return ["array", Array.from(value, tagged)];
  if (value instanceof Date) return ["date", value.getTime()];
  if (value instanceof Uint8Array) return ["bytes", createHash("sha256").update(value).digest("base64")];
  if (typeof value === "object" && isPlainObject(value)) return ["object", tagged(Object.entries(value))];
  throw new TypeError(
    `A query parameter cannot be ${describeType(value)}. Give a primitive, Date, Uint8Array, array or plain object.`,
  );
}
