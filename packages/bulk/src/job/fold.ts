// The one loop behind every variant, on the calling thread and in workers alike.

import {
  type Cursor,
  HASH_RANGE,
  type Portable,
  plain,
  type Traversal,
  wrongType,
  wrongValue,
} from "@concurrent-maps/core/internal";
import type { Fn } from "../callbacks/load.ts";
import { type Reduction, reduceNumbers } from "./numbers.ts";

/** Whether an operation visits `(value, key)`, or one key, value or `[key, value]`. */
export type Part = "pair" | "key" | "value" | "entry";

/** Which variant a job is. */
export interface Plan {
  readonly family: "forEach" | "search" | "reduce";
  readonly part: Part;
  readonly scalar?: "double" | "int" | "long" | undefined;
}

type Pair = [key: unknown, value: unknown];
type Narrow = (value: unknown, what: string) => unknown;

function toNumber(value: unknown, what: string): number {
  if (typeof value === "number") return value;
  throw wrongType(what, "a number", value);
}

function toLong(value: unknown, what: string): bigint {
  if (typeof value === "bigint") return BigInt.asIntN(64, value);
  if (Number.isSafeInteger(value)) return BigInt(value as number);
  throw wrongValue(what, "a bigint or a safe integer", value, TypeError);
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

const entryOf = /* @__PURE__ */ plain((key: unknown, value: unknown): unknown => [key, value]);
const ITEMS: Record<Plan["part"], typeof entryOf> = {
  pair: entryOf,
  entry: entryOf,
  key: /* @__PURE__ */ plain((key) => key),
  value: /* @__PURE__ */ plain((_, value) => value),
};

/** The `stopped` of every scan on the calling thread, with a signal or not: engines inline a call that sees only one. */
export function stopsOn(signal: AbortSignal | undefined): () => boolean {
  return () => signal?.aborted === true;
}

/** One thread's share of a job. `first` is given each entry; `second`, an action or a reducer, what that returns. */
export class Fold {
  /** What has been found, or reduced so far. */
  result: unknown;
  visited = 0;
  readonly #plan: Plan;
  readonly #first: Fn | undefined;
  readonly #second: Fn | undefined;
  readonly #narrow: Narrow | undefined;
  readonly #reduction: Reduction | undefined;
  readonly #reduceNumbers: typeof reduceNumbers;
  /** Passed on from each range's cursor to the next. */
  #numbers: Float64Array | undefined;

  /** `loop` is `reduceNumbers` or a copy of it. */
  constructor(
    plan: Plan,
    [first, second]: readonly (Fn | undefined)[],
    context: unknown,
    loop: typeof reduceNumbers = reduceNumbers,
  ) {
    this.#plan = plan;
    this.#first = withContext(first, plan.part === "pair" ? 2 : 1, context);
    this.#second = withContext(second, plan.family === "reduce" ? 2 : 1, context);
    this.#narrow = plan.scalar && SCALARS[plan.scalar];
    const wraps = plan.scalar === "int";
    this.#reduction = plan.family === "reduce" ? { first, second: second as Fn, context, wraps } : undefined;
    this.#reduceNumbers = loop;
  }

  /** Whether a search has its result. */
  get found(): boolean {
    return this.result !== undefined && this.#plan.family === "search";
  }

  /** Takes in the entries of one of `count` equal ranges of hashes, until `stopped`. */
  async scan(source: Portable, range: number, count: number, stopped: () => boolean): Promise<void> {
    const { part } = this.#plan;
    const from = Math.floor((range / count) * HASH_RANGE);
    const to = Math.floor(((range + 1) / count) * HASH_RANGE);
    const { cursor } = source.scan(
      part !== "value",
      part !== "key",
      ITEMS[part],
      from,
      to,
    ) as Traversal<unknown>;
    cursor.numbers = this.#numbers ?? cursor.numbers;
    for (let pending = this.#takeAll(cursor, stopped); pending; pending = this.#takeAll(cursor, stopped)) {
      await pending;
    }
    this.#numbers = cursor.numbers;
  }

  /** Goes on until the items end or are no longer wanted, or a callback returns a promise, which must settle first. */
  #takeAll(cursor: Cursor<unknown>, stopped: () => boolean): Promise<void> | undefined {
    const first = this.#first;
    const reduction = this.#reduction;
    const pairs = this.#plan.part === "pair";
    while (!this.found && !stopped()) {
      let pending: Promise<void> | undefined;
      if (reduction !== undefined && cursor.taken < cursor.count && typeof this.result === "number") {
        const { taken } = cursor;
        const { total, left, reduced } = this.#reduceNumbers(this.result, cursor, reduction, stopped);
        this.visited += cursor.taken - taken;
        this.result = total;
        pending = reduced ? this.#takeSecond(left) : this.#takeFirst(left);
      } else {
        const item = cursor.taken < cursor.count ? cursor.numbers[cursor.taken++] : cursor.takeOther();
        if (cursor.done) break;
        this.visited++;
        if (first === undefined) pending = this.#takeFirst(item);
        else pending = this.#takeFirst(pairs ? first((item as Pair)[1], (item as Pair)[0]) : first(item));
      }
      if (pending !== undefined) return pending;
    }
    return undefined;
  }

  /** Takes in what `first` returned. */
  #takeFirst(made: unknown): Promise<void> | undefined {
    if (isThenable(made)) return Promise.resolve(made).then((item) => this.#takeFirst(item));
    return made === undefined || made === null ? undefined : this.take(made);
  }

  /** Takes in one item, or another thread's result. Returns a promise only if a callback did. */
  take(given: unknown): Promise<void> | undefined {
    const { family } = this.#plan;
    const second = this.#second;
    const item = this.#narrow === undefined ? given : this.#narrow(given, "The transformer's result");
    if (family !== "forEach" && this.result === undefined) {
      this.result = item;
    } else if (second !== undefined) {
      return this.#takeSecond(family === "reduce" ? second(this.result, item) : second(item));
    }
    return undefined;
  }

  /** Takes in what `second` returned. */
  #takeSecond(made: unknown): Promise<void> | undefined {
    if (isThenable(made)) return Promise.resolve(made).then((value) => this.#takeSecond(value));
    if (this.#plan.family !== "reduce") return undefined;
    this.result =
      this.#narrow === undefined ? (made ?? undefined) : this.#narrow(made, "The reducer's result");
    return undefined;
  }
}
