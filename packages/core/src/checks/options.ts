import { bare, optional } from "../runtime/objects.ts";
import * as is from "./rules.ts";

export type Rules = Readonly<Record<string, is.Rule>>;

const { hasOwnProperty: owns } = Object.prototype;

/**
 * Reads each option once and returns that reading, which inherits nothing, so that what is used is what was checked.
 * `of` ends the names in an error, for options that belong to one of several things. `hint` ends the error for
 * an unknown one.
 */
export function checkOptions<T>(given: T, rules: Rules, of = "", hint = ""): T {
  return readRest(given as object, rules, of, readListed(given, rules, of, hint)) as T;
}

/** As `checkOptions`, for a call that is made all the time: of a plain object it reads only what a loop finds. */
export function checkCallOptions<T>(given: T, rules: Rules): T {
  const reading = readListed(given, rules, "", "");
  const isPlain = Object.getPrototypeOf(given) === Object.prototype;
  return (isPlain ? reading : readRest(given as object, rules, "", reading)) as T;
}

function readListed(given: unknown, rules: Rules, of: string, hint: string): Record<string, unknown> {
  is.object(given, `Options${of}`);
  const reading = bare();
  for (const name in given as object) {
    if (!owns.call(given, name)) continue;
    if (!owns.call(rules, name)) {
      throw new TypeError(
        `Unknown option "${name}"${of}. The options are ${Object.keys(rules).join(", ")}.${hint}`,
      );
    }
    reading[name] = checked((given as Record<string, unknown>)[name], rules[name], name + of);
  }
  return reading;
}

/** Those that are inherited or not enumerable, such as a class's getters. */
function readRest(given: object, rules: Rules, of: string, reading: Record<string, unknown>): object {
  for (const name of Object.keys(rules)) {
    if (!(name in reading)) reading[name] = checked(optional(given, name as never), rules[name], name + of);
  }
  return reading;
}

function checked(value: unknown, rule: is.Rule | undefined, name: string): unknown {
  return value === undefined ? undefined : (rule?.(value, name) ?? value);
}
