import { isStackOverflow } from "../runtime/stack.ts";

/** Names the type of a value for an error message. */
export function describeType(value: unknown): string {
  if (value === null || value === undefined) return String(value);
  if (typeof value !== "object") return `a ${typeof value}`;
  return `an instance of ${Object.getPrototypeOf(value)?.constructor?.name || "Object"}`;
}

export function wrongType(subject: string, expected: string, value: unknown): TypeError {
  return new TypeError(`${subject} must be ${expected}, not ${describeType(value)}`);
}

/** Unlike `wrongType`, it shows a number or a string. */
export function wrongValue(
  subject: string,
  expected: string,
  value: unknown,
  Type: ErrorConstructor = RangeError,
): Error {
  const shown =
    typeof value === "string"
      ? JSON.stringify(value)
      : typeof value === "number"
        ? value
        : describeType(value);
  return new Type(`${subject} must be ${expected}, not ${shown}`);
}

/** Whether the error says that a map could never hold some key or value. */
export function isRefusal(error: unknown): boolean {
  return (error instanceof TypeError || error instanceof RangeError) && !isStackOverflow(error);
}
