// What an option or an argument may be. Callers import these as `is`.

import { wrongType, wrongValue } from "./errors.ts";

/** Throws if a value is not valid. It may return a copy to use in its place. */
export type Rule = (value: unknown, name: string) => unknown;

/** For a value that is checked where it is used. */
export const anything: Rule = () => {};

export function type(expected: string, test: (value: unknown) => boolean): Rule {
  return (value, name) => {
    if (!test(value)) throw wrongType(name, expected, value);
  };
}

export const boolean: Rule = type("a boolean", (value) => typeof value === "boolean");
export const string: Rule = type("a string", (value) => typeof value === "string");
export const callable: Rule = type("a function", (value) => typeof value === "function");
export const object: Rule = type("an object", (value) => typeof value === "object" && value !== null);
export const signal: Rule = type(
  "an AbortSignal",
  (value) => typeof Object(value).throwIfAborted === "function",
);

export function number(expected: string, test: (value: number) => boolean): Rule {
  return (value, name) => {
    if (typeof value !== "number") throw wrongType(name, "a number", value);
    if (!test(value)) throw wrongValue(name, expected, value);
  };
}

export function oneOf(...choices: string[]): Rule {
  return (value, name) => {
    if (choices.includes(value as string)) return;
    throw wrongValue(name, `one of ${choices.map((choice) => `"${choice}"`).join(", ")}`, value);
  };
}
