import type { ConcurrentCache } from "@concurrent-maps/cache";
import { describeType, readOptions } from "@concurrent-maps/core/internal";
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

type Rule = [expected: string, isValid: (value: unknown) => boolean];

const isString = (value: unknown): value is string => typeof value === "string";
const isFunction = (value: unknown): boolean => typeof value === "function";
const isControl = (value: unknown): boolean => typeof value === "boolean" || value === "keep";
const isWithin = (value: unknown, least: number, most: number): boolean =>
  typeof value === "number" && value >= least && value <= most;

export function isStrings(value: unknown): value is string[] {
  return Array.isArray(value) && value.every(isString);
}

const FUNCTION: Rule = ["a function", isFunction];
const FLAG: Rule = ["a boolean", (value) => typeof value === "boolean"];
const NAMES: Rule = ["an array of names", (value) => isStrings(value) && value.every(isToken)];
const CONTROL: Rule = ['true, false or "keep"', isControl];
const RULES: Record<keyof CacheFilterOptions, Rule> = {
  cache: ["a ConcurrentCache", (value) => isFunction((value as { flushGroup?: unknown } | null)?.flushGroup)],
  time: ["1 or more milliseconds", (value) => isWithin(value, 1, Infinity)],
  cron: ["a string", isString],
  standard: FLAG,
  key: FUNCTION,
  groups: ["an array of strings or a function", (value) => isStrings(value) || isFunction(value)],
  scope: ['"application" or "session"', (value) => value === "application" || value === "session"],
  session: FUNCTION,
  excludeMethods: NAMES,
  cacheable: FUNCTION,
  credentialHeaders: NAMES,
  ignoreCookies: NAMES,
  lastModified: CONTROL,
  expires: CONTROL,
  maxAge: [
    'true, false, "keep" or 0 or more milliseconds',
    (value) => isControl(value) || isWithin(value, 0, Infinity),
  ],
  fragment: FLAG,
  gzip: FLAG,
  clientRefresh: FLAG,
  maxBodyBytes: ["from 0 to 1 GiB", (value) => isWithin(value, 0, 2 ** 30)],
  maxWait: [`from 1 to ${LONGEST_TIMER} milliseconds`, (value) => isWithin(value, 1, LONGEST_TIMER)],
};

/** The error for an option, or a provider's result, that is not what it must be. */
export function invalid(subject: string, expected: string, value: unknown): Error {
  const given = typeof value === "number" ? value : isString(value) ? `"${value}"` : describeType(value);
  const outOfRange = typeof value === "number" && /\d/.test(expected);
  return new (outOfRange ? RangeError : TypeError)(`${subject} must be ${expected}, not ${given}`);
}

function checked<R>(given: CacheFilterOptions<R>): CacheFilterOptions<R> {
  if (typeof given !== "object" || given === null) throw invalid("Options", "an object", given);
  const options = readOptions(given, [...new Set([...Object.keys(given), ...Object.keys(RULES)])]);
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(RULES, name)) {
      throw new TypeError(`Unknown option "${name}". The options are ${Object.keys(RULES).join(", ")}.`);
    }
    const [expected, isValid] = RULES[name as keyof CacheFilterOptions];
    if ((value !== undefined || name === "cache") && !isValid(value)) throw invalid(name, expected, value);
  }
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
