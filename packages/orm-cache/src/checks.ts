import { checkOptions, describeType, is } from "@concurrent-maps/core/internal";
import type { CacheMode, ReadOptions } from "./types.ts";

/** For an option that `null` leaves at its default. */
export function orNull(rule: is.Rule): is.Rule {
  return (value, name) => (value === null ? undefined : rule(value, name));
}

export const MODE: is.Rule = is.oneOf("normal", "get", "put", "refresh", "ignore");
export const RECORD: is.Rule = is.type(
  "an object",
  (value) => Object(value) === value && typeof value !== "function" && !Array.isArray(value),
);

export function upTo(max: number): is.Rule {
  return is.number(`more than 0${max < Infinity ? ` and at most ${max}` : ""}`, (n) => n > 0 && n <= max);
}

export const POSITIVE: is.Rule = upTo(Infinity);
const READ = { mode: orNull(MODE) };

export function tableNames(tables: readonly string[], what: string): string[] {
  if (Array.isArray(tables) && tables.length > 0 && tables.every((table) => typeof table === "string")) {
    return [...new Set(tables)];
  }
  throw new TypeError(`${what} must be an array of one or more table names`);
}

export function lookUp<T>(known: ReadonlyMap<string, T>, name: string, what: string): T {
  const found = known.get(name);
  if (found !== undefined) return found;
  const declared = Array.from(known.keys(), (each) => `"${each}"`).join(", ") || "none";
  throw new RangeError(
    `Unknown ${what} ${typeof name === "string" ? `"${name}"` : describeType(name)}. Declared: ${declared}.`,
  );
}

export function modeOf(options: ReadOptions, fallback: CacheMode): CacheMode {
  return checkOptions(options, READ).mode ?? fallback;
}
