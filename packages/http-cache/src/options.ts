import type { ConcurrentCache } from "@concurrent-maps/cache";
import { checkOptions, is } from "@concurrent-maps/core/internal";
import { Cron } from "croner";
import { isToken } from "./headers.ts";
import type { Stored } from "./stored.ts";
import type { CacheFilterOptions, HeaderControl } from "./types.ts";

const CREDENTIALS = ["authorization", "proxy-authorization", "cookie", "x-api-key"];
/** A timer set for longer fires at once. */
const LONGEST_TIMER = 2 ** 31 - 1;

/** Options that have been checked, with their defaults. */
export interface Settings<R> extends Pick<CacheFilterOptions<R>, "key" | "groups" | "session" | "cacheable"> {
  readonly cache: ConcurrentCache<string, Stored>;
  readonly time: number | undefined;
  readonly schedule: Cron | undefined;
  readonly excludeMethods: readonly string[];
  readonly credentialHeaders: readonly string[];
  readonly ignoreCookies: readonly string[];
  readonly lastModified: HeaderControl;
  readonly expires: HeaderControl;
  readonly maxAge: HeaderControl | number;
  readonly standard: boolean;
  readonly fragment: boolean;
  readonly gzip: boolean;
  readonly clientRefresh: boolean;
  readonly maxBodyBytes: number;
  readonly maxWait: number;
}

const isControl = (value: unknown): boolean => typeof value === "boolean" || value === "keep";

export function isStrings(value: unknown): value is string[] {
  return Array.isArray(value) && value.every((item) => typeof item === "string");
}

const CACHE = is.type("a ConcurrentCache", (value) => typeof Object(value).flushGroup === "function");
const NAMES = is.type("an array of names", (value) => isStrings(value) && value.every(isToken));
const CONTROL = is.type('true, false or "keep"', isControl);
const AGE = is.number("0 or more milliseconds", (ms) => ms >= 0);
const RULES: Record<keyof CacheFilterOptions, is.Rule> = {
  cache: CACHE,
  time: is.number("1 or more milliseconds", (ms) => ms >= 1),
  cron: is.string,
  standard: is.boolean,
  key: is.callable,
  groups: is.type(
    "an array of strings or a function",
    (value) => isStrings(value) || typeof value === "function",
  ),
  scope: is.type('"application" or "session"', (value) => value === "application" || value === "session"),
  session: is.callable,
  excludeMethods: NAMES,
  cacheable: is.callable,
  credentialHeaders: NAMES,
  ignoreCookies: NAMES,
  lastModified: CONTROL,
  expires: CONTROL,
  maxAge: (value, name) => (typeof value === "number" ? AGE : CONTROL)(value, name),
  fragment: is.boolean,
  gzip: is.boolean,
  clientRefresh: is.boolean,
  maxBodyBytes: is.number("from 0 to 1 GiB", (bytes) => bytes >= 0 && bytes <= 2 ** 30),
  maxWait: is.number(`from 1 to ${LONGEST_TIMER} milliseconds`, (ms) => ms >= 1 && ms <= LONGEST_TIMER),
};

function checked<R>(given: CacheFilterOptions<R>): CacheFilterOptions<R> {
  const options = checkOptions(given, RULES);
  CACHE(options.cache, "cache");
  if (options.scope === "session" && options.session === undefined) {
    throw new TypeError('scope "session" needs session, a function that gives a request\'s session id');
  }
  if (options.scope === "application" && options.session !== undefined) {
    throw new TypeError('session cannot be used with scope "application", which all users share');
  }
  return options;
}

function scheduleOf(cron: string, timezone: string | undefined): Cron {
  try {
    const schedule = new Cron(cron, timezone === undefined ? {} : { timezone });
    schedule.nextRun();
    return schedule;
  } catch (cause) {
    throw new RangeError(`cron "${cron}" is not valid: ${(cause as Error).message}`, { cause });
  }
}

/** `gzip` is the default of that option. */
export function settingsOf<R>(given: CacheFilterOptions<R>, gzip = true): Settings<R> {
  const options = checked(given);
  const { key, groups, session, cacheable, fragment = false } = options;
  const cache = options.cache as ConcurrentCache<string, Stored>;
  // Expires and max-age are sent before the entry is stored, so the filter works out its expiry itself.
  const defaults = cache.expiry;
  const cron = options.cron ?? defaults.cron;
  return {
    cache,
    key,
    groups,
    session,
    cacheable,
    fragment,
    time: options.time ?? (defaults.ttl === Infinity ? undefined : defaults.ttl),
    schedule: cron === undefined ? undefined : scheduleOf(cron, defaults.timezone),
    standard: options.standard ?? false,
    excludeMethods: (options.excludeMethods ?? []).map((method) => method.toUpperCase()),
    credentialHeaders: [...CREDENTIALS, ...(options.credentialHeaders ?? [])].map((it) => it.toLowerCase()),
    ignoreCookies: [...(options.ignoreCookies ?? [])],
    lastModified: options.lastModified ?? true,
    expires: options.expires ?? "keep",
    maxAge: options.maxAge ?? "keep",
    gzip: !fragment && (options.gzip ?? (gzip && !options.standard)),
    clientRefresh: options.clientRefresh ?? false,
    maxBodyBytes: options.maxBodyBytes ?? 2 ** 20,
    maxWait: options.maxWait ?? 5000,
  };
}
