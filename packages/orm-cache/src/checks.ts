import { describeType, readOptions } from "@concurrent-maps/core/internal";
import type { CacheMode, ReadOptions } from "./types.ts";

const MODES = ["normal", "get", "put", "refresh", "ignore"] as const;

const quoted = (names: Iterable<string>) => Array.from(names, (name) => `"${name}"`).join(", ") || "none";
const shown = (value: unknown) => (typeof value === "string" ? `"${value}"` : describeType(value));

export function checkObject(value: unknown, what: string): void {
  if (typeof value === "object" && value !== null && !Array.isArray(value)) return;
  throw new TypeError(`${what} must be an object, not ${describeType(value)}`);
}

/** Returns the fields, without any that Object.prototype would supply. */
export function checkFields<T extends object>(value: T, fields: readonly string[], what: string): T {
  checkObject(value, what);
  const stray = Object.keys(value).find((field) => !fields.includes(field));
  if (stray !== undefined) throw new TypeError(`${what} may have ${quoted(fields)}, but not "${stray}"`);
  return readOptions(value, fields);
}

export function checkType(value: unknown, type: "string" | "boolean" | "function", what: string): void {
  if (typeof value !== type) throw new TypeError(`${what} must be a ${type}, not ${describeType(value)}`);
}

export function choice<T extends string>(value: T, choices: readonly T[], what: string): T {
  if (choices.includes(value)) return value;
  throw new RangeError(`${what} must be one of ${quoted(choices)}, not ${shown(value)}`);
}

export function positive(value: number, max: number, what: string): number {
  if (typeof value !== "number") throw new TypeError(`${what} must be a number, not ${describeType(value)}`);
  if (value > 0 && value <= max) return value;
  throw new RangeError(
    `${what} must be more than 0${max < Infinity ? ` and at most ${max}` : ""}, not ${value}`,
  );
}

export function tableNames(tables: readonly string[], what: string): string[] {
  if (Array.isArray(tables) && tables.length > 0 && tables.every((table) => typeof table === "string")) {
    return [...new Set(tables)];
  }
  throw new TypeError(`${what} must be an array of one or more table names`);
}

export function lookUp<T>(known: ReadonlyMap<string, T>, name: string, what: string): T {
  const found = known.get(name);
  if (found !== undefined) return found;
  throw new RangeError(`Unknown ${what} ${shown(name)}. Declared: ${quoted(known.keys())}.`);
}

export function checkMode(mode: CacheMode): CacheMode {
  return choice(mode, MODES, "mode");
}

export function modeOf(options: ReadOptions, fallback: CacheMode): CacheMode {
  return checkMode(checkFields(options, ["mode"], "The options").mode ?? fallback);
}
