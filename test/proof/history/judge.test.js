import { expect, test } from "vitest";
import { range, seededRandom } from "../../harness/tools.js";
import { operations } from "../scenarios/notation.js";
import { judge } from "./judge.js";
import { findViolation } from "./linearizable.js";
import { apply } from "./model.js";
import { fromKey, fromValue, toKey, toValue } from "./values.js";

const NEVER = Number.POSITIVE_INFINITY;

/** Each call is `[start, end, operation, result, rest of the outcome]`, on a thread of its own. Key 1 starts as 1. */
function judgeCalls(calls, rules = { takeovers: true, callsOnce: true }) {
  const history = calls.map(([start, end, text, result, rest], thread) => {
    const outcome = end === NEVER ? undefined : { result, ...rest };
    return { thread, start, end, operation: operations(text)[0], outcome };
  });
  judge(new Map([[1, 1]]), history, rules);
}

const TIMED_OUT = { error: "LockTimeoutError" };
const pairs = (text) => operations(text);

const GOOD = {
  "a read during a write sees the old value": [
    [1, 4, "put 1 2", 1],
    [2, 3, "get 1", 1],
  ],
  "a read during a write sees the new value": [
    [1, 4, "put 1 2", 1],
    [2, 3, "get 1", 2],
  ],
  "the later of two overlapping writes goes first": [
    [1, 3, "put 1 2", 3],
    [2, 4, "put 1 3", 1],
    [5, 6, "get 1", 2],
  ],
  "a killed write never happens": [
    [1, NEVER, "put 1 2"],
    [2, 3, "get 1", 1],
  ],
  "a killed write happens late": [
    [1, NEVER, "put 1 2"],
    [2, 3, "get 1", 1],
    [4, 5, "get 1", 2],
  ],
  "an overtaken call stores nothing": [
    [1, 2, "compute 1 2", undefined, TIMED_OUT],
    [3, 4, "get 1", 1],
  ],
  "a clear removes a key twice": [
    [1, 8, "clear"],
    [2, 3, "put 1 2", null],
    [4, 5, "get 1", null],
  ],
  "an iteration misses a key that was briefly gone": [
    [1, 8, "entries", []],
    [2, 3, "remove 1", 1],
    [4, 5, "put 1 2", null],
  ],
};

const BAD = {
  "a stale read": [
    [1, 2, "put 1 2", 1],
    [3, 4, "get 1", 1],
  ],
  "a read from the future": [
    [1, 2, "get 1", 2],
    [3, 4, "put 1 2", 1],
  ],
  "new, then old, during one write": [
    [1, 8, "put 1 2", 1],
    [2, 3, "get 1", 2],
    [4, 5, "get 1", 1],
  ],
  "one previous value given twice": [
    [1, 3, "put 1 2", 1],
    [2, 4, "remove 1", 1],
  ],
  "two winners of putIfAbsent": [
    [1, 3, "putIfAbsent 2 1", null],
    [2, 4, "putIfAbsent 2 2", null],
  ],
  "two winners of replace": [
    [1, 3, "replaceExpected 1 1 2", true],
    [2, 4, "replaceExpected 1 1 3", true],
  ],
  "a lost increment": [
    [1, 3, "increment 1 1", 2],
    [2, 4, "increment 1 1", 2],
  ],
  "a callback on a stale value": [
    [1, 4, "compute 1 3", 3, { seen: 1 }],
    [2, 3, "put 1 2", 1],
    [5, 6, "get 1", 3],
  ],
  "a killed write that is undone": [
    [1, NEVER, "put 1 2"],
    [2, 3, "get 1", 2],
    [4, 5, "get 1", 1],
  ],
  "a killed increment that counts twice": [
    [1, NEVER, "increment 1 1"],
    [2, 3, "get 1", 3],
  ],
  "an overtaken call that stores": [
    [1, 2, "compute 1 2", undefined, TIMED_OUT],
    [3, 4, "get 1", 2],
  ],
  "a key that survives a clear": [
    [1, 2, "clear"],
    [3, 4, "has 1", true],
  ],
  "a clear that removes a later write": [
    [1, 2, "clear"],
    [3, 4, "put 1 2", null],
    [5, 6, "get 1", null],
  ],
  "an iteration that skips a key": [
    [1, 4, "entries", []],
    [2, 3, "put 1 2", 1],
  ],
  "an iteration of keys that skips one": [[1, 2, "keys", []]],
  "an iteration with a stale value": [
    [1, 2, "put 1 2", 1],
    [3, 4, "entries", pairs("1 1")],
  ],
};

test.for(Object.keys(GOOD))("accepts: %s", (name) => {
  expect(() => judgeCalls(GOOD[name])).not.toThrow();
});

test.for(Object.keys(BAD))("refuses: %s", (name) => {
  expect(() => judgeCalls(BAD[name])).toThrow(/not linearizable/);
});

test.for([
  [/key twice/, [1, 2, "entries", pairs("1 1; 1 1")]],
  [/invented key 7/, [1, 2, "entries", pairs("1 1; 7 1")]],
  [/ran twice/, [1, 2, "compute 1 2", 2, { seen: 1, runs: 2 }]],
  [/Unexpected LockTimeoutError/, [1, 2, "put 1 2", undefined, TIMED_OUT]],
  [/Unexpected RuntimeError/, [1, 2, "get 1", undefined, { error: "RuntimeError" }]],
])("refuses with %s", ([message, call]) => {
  expect(() => judgeCalls([call])).toThrow(message);
});

/** The definition itself: tries every order. */
function hasOrder(state, calls) {
  if (calls.length === 0) return true;
  return calls.some((call) => {
    const rest = calls.filter((other) => other !== call);
    const next = rest.some((other) => other.end < call.start) ? undefined : apply(state, call);
    return next !== undefined && hasOrder(next, rest);
  });
}

test("the search agrees with trying every order", () => {
  const verdicts = range(3000, (seed) => {
    const below = seededRandom(seed);
    const value = () => [null, 1, 2][below(3)];
    const calls = range(3).flatMap((thread) => {
      let time = 0;
      return range(1 + below(2), () => {
        const start = time + 1 + below(4);
        time = start + 1 + below(8);
        const operation = [["get", "put", "remove", "replace"][below(4)], 1, 1 + below(2)];
        return { thread, start, end: time, operation, outcome: { result: value() } };
      });
    });
    const accepted = findViolation(null, calls) === undefined;
    expect(accepted, `seed ${seed}`).toBe(hasOrder(null, calls));
    return accepted;
  });
  expect(verdicts.filter(Boolean).length).toBeGreaterThan(100);
  expect(verdicts.filter(Boolean).length).toBeLessThan(2900);
});

test("a torn value or key is not taken for a whole one", () => {
  expect(fromValue(toValue("B1"))).toBe("B1");
  expect(() => fromValue(toValue("B1").slice(0, 4088) + toValue("B2").slice(4088))).toThrow(/nobody wrote/);
  expect(() => fromKey(toKey(1, ["long"]).slice(0, 64) + toKey(2, ["long"]).slice(64), ["long"])).toThrow(
    /nobody wrote/,
  );
});
