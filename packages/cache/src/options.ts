import { checkOptions, is, MAX_KEY_BYTES, type Rules, wrongType } from "@concurrent-maps/core/internal";
import { byteLength } from "./entries/entry.ts";
import { nextMatch } from "./entries/expiry.ts";
import type { CacheOptions } from "./types.ts";

export function checkGroup(group: unknown): void {
  is.string(group, "A group");
  if (byteLength(group as string) > MAX_KEY_BYTES)
    throw new RangeError("A group's name may take at most 64 KiB");
}

const groups: is.Rule = (value) => {
  if (!Array.isArray(value)) throw wrongType("groups", "an array of strings", value);
  const distinct = [...new Set(value)];
  for (const group of distinct) checkGroup(group);
  return distinct;
};

const store = is.type("a CacheStore, such as an LmdbStore", (value) => {
  return typeof Object(value).id === "string" && typeof Object(value).transaction === "function";
});

export const PERIOD: is.Rule = is.number("more than 0 milliseconds", (n) => n > 0);
const AGE = is.number("0 or more milliseconds", (n) => n >= 0);
const BOUND = is.number("a whole number, 1 or more, or Infinity", (n) => n >= 1 && Math.floor(n) === n);
const WEIGHT = is.number(
  "a whole number from 0 to 4294967295",
  (n) => Number.isInteger(n) && n >= 0 && n < 2 ** 32,
);

export const LIMITS: Rules = { maxEntries: BOUND, maxBytes: BOUND };
export const BOUNDS: Rules = { ...LIMITS, maxWeight: BOUND };
const EXPIRY = {
  ttl: PERIOD,
  tti: PERIOD,
  cron: is.string,
  staleWhileRevalidate: AGE,
  staleIfError: AGE,
};
export const ENTRY: Rules = { ...EXPIRY, groups, weight: WEIGHT };
const FRESHNESS = { maxAge: AGE, needsRefresh: is.callable };
export const GET: Rules = { ...FRESHNESS, allowStale: is.boolean };
export const FETCH: Rules = { ...FRESHNESS, ...ENTRY, blocking: is.boolean, signal: is.signal };
export const ATTACH: Rules = {
  keyCodec: is.object,
  valueCodec: is.object,
  clock: is.callable,
  store,
};
const CACHE = {
  ...BOUNDS,
  ...EXPIRY,
  ...ATTACH,
  policy: is.oneOf("s3-fifo", "lru", "fifo"),
  timezone: is.string,
  staleFor: AGE,
  blocking: is.boolean,
  lockTimeout: PERIOD,
  sweepInterval: PERIOD,
  storeMode: is.oneOf("write-through", "overflow", "disk-only"),
  broadcast: is.boolean,
};

export function checkCacheOptions<K, V>(given: CacheOptions<K, V>): CacheOptions<K, V> {
  const options = checkOptions(given, CACHE);
  if (options.storeMode !== undefined && options.store === undefined)
    throw new TypeError("storeMode needs a store");
  if ((options.cron ?? options.timezone) !== undefined)
    nextMatch(options.cron ?? "* * * * *", options.timezone, 0);
  return options;
}
