import { Buffer } from "node:buffer";
import { isPlainObject } from "./keys.ts";

/** What Drizzle needs of a driver's result, and whether its bytes were in Buffers. */
export type Stored = [result: unknown, hasBuffers: boolean];

/** Returns `undefined` for a result that a copy would alter, such as one with instances of a driver's classes. */
export function toStored(result: unknown): Stored | undefined {
  // Drivers hang parsers and connections on their results, of which Drizzle reads only the rows.
  const rows = (result as { rows?: unknown } | null | undefined)?.rows;
  const bare = Array.isArray(result) ? [...result] : Array.isArray(rows) ? { rows: [...rows] } : undefined;
  let hasBuffers = false;
  function survives(value: unknown): boolean {
    if (typeof value !== "object" || value === null) return typeof value !== "function";
    hasBuffers ||= Buffer.isBuffer(value);
    if (value instanceof Date || value instanceof Uint8Array || value instanceof ArrayBuffer) return true;
    return (Array.isArray(value) || isPlainObject(value)) && Object.values(value).every(survives);
  }
  return bare !== undefined && survives(bare) ? [bare, hasBuffers] : undefined;
}

export function fromStored([result, hasBuffers]: Stored): unknown {
  return hasBuffers ? withBuffers(result) : result;
}

function withBuffers(value: unknown): unknown {
  if (value instanceof Uint8Array) return Buffer.from(value);
  if (Array.isArray(value)) return value.map(withBuffers);
  if (typeof value !== "object" || value === null || !isPlainObject(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([name, part]) => [name, withBuffers(part)]));
}
