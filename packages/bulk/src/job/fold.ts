// The one loop behind every variant, on the calling thread and in workers alike.

import { describeType, HASH_RANGE, type Portable } from "@concurrent-maps/core/internal";
import type { Fn } from "../callbacks/load.ts";

/** Which variant a job is. */
export interface Plan {
  readonly family: "forEach" | "search" | "reduce";
  /** What the first callback is given: `(value, key)`, or one key, value or `[key, value]`. */
  readonly part: "pair" | "key" | "value" | "entry";
  readonly scalar?: "double" | "int" | "long";
}

type Narrow = (value: unknown, what: string) => unknown;

function toNumber(value: unknown, what: string): number {
  if (typeof value === "number") return value;
  throw new TypeError(`${what} must be a number, not ${describeType(value)}`);
}

function toLong(value: unknown, what: string): bigint {
  if (typeof value === "bigint") return BigInt.asIntN(64, value);
  if (Number.isSafeInteger(value)) return BigInt(value as number);
  const given = typeof value === "number" ? value : describeType(value);
  throw new TypeError(`${what} must be a bigint or a safe integer, not ${given}`);
}

export const SCALARS: Record<NonNullable<Plan["scalar"]>, Narrow> = {
  double: toNumber,
  int: (value, what) => toNumber(value, what) | 0,
  long: toLong,
};

function isThenable(value: unknown): boolean {
  return (
    typeof value === "object" && typeof (value as Partial<PromiseLike<unknown>> | null)?.then === "function"
  );
}

/** Without a context there is no extra argument, which `Math.max` or `console.log` would take for data. */
function withContext(fn: Fn | undefined, arity: 1 | 2, context: unknown): Fn | undefined {
  if (fn === undefined || context === undefined) return fn;
  return arity === 1 ? (a) => fn(a, context) : (a, b) => fn(a, b, context);
}

function visitor(part: Plan["part"], first: Fn = (item) => item): (key: unknown, value: unknown) => unknown {
  if (part === "pair") return (key, value) => first(value, key);
  if (part === "entry") return (key, value) => first([key, value]);
  return part === "key" ? (key) => first(key) : (_, value) => first(value);
}

/** One thread's share of a job. `first` is given each entry; `second`, an action or a reducer, what that returns. */
export class Fold {
  /** What has been found, or reduced so far. */
  result: unknown;
  visited = 0;
  readonly #plan: Plan;
  readonly #visit: (key: unknown, value: unknown) => unknown;
  readonly #second: Fn | undefined;
  readonly #narrow: Narrow | undefined;

  constructor(plan: Plan, [first, second]: readonly (Fn | undefined)[], context: unknown) {
    this.#plan = plan;
    this.#visit = visitor(plan.part, withContext(first, plan.part === "pair" ? 2 : 1, context));
    this.#second = withContext(second, plan.family === "reduce" ? 2 : 1, context);
    this.#narrow = plan.scalar && SCALARS[plan.scalar];
  }

  /** Whether a search has its result. */
  get found(): boolean {
    return this.#plan.family === "search" && this.result !== undefined;
  }

  /** Takes in the entries of one of `count` equal ranges of hashes, until `stopped`. */
  async scan(source: Portable, range: number, count: number, stopped: () => boolean): Promise<void> {
    const { part } = this.#plan;
    const from = Math.floor((range / count) * HASH_RANGE);
    const to = Math.floor(((range + 1) / count) * HASH_RANGE);
    for (const made of source.scan(part !== "value", part !== "key", this.#visit, from, to)) {
      this.visited++;
      const item = isThenable(made) ? await made : made;
      if (item !== undefined && item !== null) {
        const pending = this.take(item);
        if (pending !== undefined) await pending;
        if (this.found) return;
      }
      if (stopped()) return;
    }
  }

  /** Takes in one item, or another thread's result. Returns a promise only if a callback did. */
  take(given: unknown): Promise<void> | undefined {
    const { family } = this.#plan;
    const second = this.#second;
    const item = this.#narrow === undefined ? given : this.#narrow(given, "The transformer's result");
    if (family !== "forEach" && this.result === undefined) {
      this.result = item;
    } else if (second !== undefined) {
      const made = family === "reduce" ? second(this.result, item) : second(item);
      if (isThenable(made)) return Promise.resolve(made).then((value) => this.#keep(value));
      this.#keep(made);
    }
    return undefined;
  }

  #keep(made: unknown): void {
    if (this.#plan.family !== "reduce") return;
    this.result =
      this.#narrow === undefined ? (made ?? undefined) : this.#narrow(made, "The reducer's result");
  }
}
