import {
  bare,
  describeType,
  isFromObjectPrototype,
  MAX_KEY_BYTES,
  optional,
} from "@concurrent-maps/core/internal";
import { byteLength } from "./entry.ts";
import { nextMatch } from "./expiry.ts";
import type { CacheOptions } from "./types.ts";

/** Throws if an option that was given is not valid. It may return a copy to use in its place. */
export type Rule = (value: unknown, name: string) => unknown;

export function ofType(type: string): Rule {
  return (value, name) => {
    if (typeof value === type && value !== null) return;
    throw new TypeError(
      `${name} must be ${type === "object" ? "an" : "a"} ${type}, not ${describeType(value)}`,
    );
  };
}

function number(valid: (n: number) => boolean, rule: string): Rule {
  const checkType = ofType("number");
  return (value, name) => {
    checkType(value, name);
    if (!valid(value as number)) throw new RangeError(`${name} must be ${rule}, not ${value}`);
  };
}

function oneOf(...choices: string[]): Rule {
  return (value, name) => {
    if (choices.includes(value as string)) return;
    const given = typeof value === "string" ? `"${value}"` : describeType(value);
    throw new RangeError(
      `${name} must be one of ${choices.map((choice) => `"${choice}"`).join(", ")}, not ${given}`,
    );
  };
}

export function checkGroup(group: unknown): void {
  if (typeof group !== "string") throw new TypeError(`A group must be a string, not ${describeType(group)}`);
  if (byteLength(group) > MAX_KEY_BYTES) throw new RangeError("A group's name may take at most 64 KiB");
}

const groups: Rule = (value) => {
  if (!Array.isArray(value))
    throw new TypeError(`groups must be an array of strings, not ${describeType(value)}`);
  const distinct = [...new Set(value)];
  for (const group of distinct) checkGroup(group);
  return distinct;
};

const signal: Rule = (value) => {
  if (typeof (value as AbortSignal | null)?.throwIfAborted === "function") return;
  throw new TypeError(`signal must be an AbortSignal, not ${describeType(value)}`);
};

const store: Rule = (value) => {
  const given = value as { id?: unknown; transaction?: unknown } | null;
  if (typeof given?.id === "string" && typeof given.transaction === "function") return;
  throw new TypeError(`store must be a CacheStore, such as an LmdbStore, not ${describeType(value)}`);
};

export const PERIOD: Rule = number((n) => n > 0, "more than 0 milliseconds");
const AGE = number((n) => n >= 0, "0 or more milliseconds");
const BOUND = number((n) => n >= 1 && Math.floor(n) === n, "a whole number, 1 or more, or Infinity");
const WEIGHT = number(
  (n) => Number.isInteger(n) && n >= 0 && n < 2 ** 32,
  "a whole number from 0 to 4294967295",
);
const FLAG = ofType("boolean");

export const LIMITS: Record<string, Rule> = { maxEntries: BOUND, maxBytes: BOUND };
export const BOUNDS: Record<string, Rule> = { ...LIMITS, maxWeight: BOUND };
const EXPIRY = {
  ttl: PERIOD,
  tti: PERIOD,
  cron: ofType("string"),
  staleWhileRevalidate: AGE,
  staleIfError: AGE,
};
export const ENTRY: Record<string, Rule> = { ...EXPIRY, groups, weight: WEIGHT };
const FRESHNESS = { maxAge: AGE, needsRefresh: ofType("function") };
export const GET: Record<string, Rule> = { ...FRESHNESS, allowStale: FLAG };
export const FETCH: Record<string, Rule> = { ...FRESHNESS, ...ENTRY, blocking: FLAG, signal };
export const ATTACH: Record<string, Rule> = {
  keyCodec: ofType("object"),
  valueCodec: ofType("object"),
  clock: ofType("function"),
  store,
};
const CACHE = {
  ...BOUNDS,
  ...EXPIRY,
  ...ATTACH,
  policy: oneOf("s3-fifo", "lru", "fifo"),
  timezone: ofType("string"),
  staleFor: AGE,
  blocking: FLAG,
  lockTimeout: PERIOD,
  sweepInterval: PERIOD,
  storeMode: oneOf("write-through", "overflow", "disk-only"),
  broadcast: FLAG,
};

const { hasOwnProperty: owns } = Object.prototype;

function checked(value: unknown, name: string, rules: Record<string, Rule>): unknown {
  return value === undefined ? undefined : (rules[name]?.(value, name) ?? value);
}

/** Reads each option once and returns that reading, which inherits nothing, so that what is used is what was checked. */
export function checkOptions<T>(options: T, rules: Record<string, Rule>): T {
  if (typeof options !== "object" || options === null) {
    throw new TypeError(`Options must be an object, not ${describeType(options)}`);
  }
  const given = options as Record<string, unknown>;
  const reading = bare();
  for (const name in given) {
    if (!owns.call(given, name) && isFromObjectPrototype(given, name)) continue;
    if (!Object.hasOwn(rules, name)) {
      throw new TypeError(`Unknown option "${name}". The options are ${Object.keys(rules).join(", ")}.`);
    }
    reading[name] = checked(given[name], name, rules);
  }
  // A plain object has no options but those that a loop finds. Any other may have getters that it does not.
  if (Object.getPrototypeOf(given) !== Object.prototype) {
    for (const name of Object.keys(rules)) {
      if (!(name in reading)) reading[name] = checked(optional(given, name), name, rules);
    }
  }
  return reading as T;
}

export function checkCacheOptions<K, V>(given: CacheOptions<K, V>): CacheOptions<K, V> {
  const options = checkOptions(given, CACHE);
  if (options.storeMode !== undefined && options.store === undefined)
    throw new TypeError("storeMode needs a store");
  if ((options.cron ?? options.timezone) !== undefined)
    nextMatch(options.cron ?? "* * * * *", options.timezone, 0);
  return options;
}
