import { runInNewContext } from "node:vm";
import { expect, test } from "vitest";
import { structurallyEqual } from "../src/codec/structured/equality.ts";
import { structuredValues } from "./fixtures/values.js";

const bothWays = (a, b) => [structurallyEqual(a, b), structurallyEqual(b, a)];
const set = (...members) => new Set(members);
const map = (...entries) => new Map(entries);

class Secret {
  #value;
  constructor(value) {
    this.#value = value;
  }
  reveal() {
    return this.#value;
  }
}
const secret = new Secret(1);

test("each awkward value equals its twin and no other", () => {
  for (const [name, a] of Object.entries(structuredValues())) {
    for (const [other, b] of Object.entries(structuredValues())) {
      expect(structurallyEqual(a, b), `${name} and ${other}`).toBe(name === other);
      expect(structurallyEqual(set(a), set(b)), `sets of ${name} and ${other}`).toBe(name === other);
    }
  }
});

// biome-ignore format: one pair a line
test.for([
  [{ a: 1, b: [2] }, { b: [2], a: 1 }],
  [[0, Number.NaN], [-0, Number.NaN]],
  [Float64Array.of(0, Number.NaN), Float64Array.of(-0, Number.NaN)],
  [new Date(Number.NaN), new Date(Number.NaN)],
  [set(1, { a: 0, b: 1 }, [2]), set([2], { b: 1, a: -0 }, 1)],
  [map([{}, 1], [{}, 2], ["k", {}]), map(["k", {}], [{}, 2], [{}, 1])],
  [Buffer.from("ab"), Uint8Array.of(97, 98)],
  [Object.create(null), {}],
  [new Error("e"), new Error("e")],
  [[secret], [secret]],
  [runInNewContext("({ a: [new Date(1), new Set([{}])] })"), { a: [new Date(1), set({})] }],
])("equal: %#", ([a, b]) => {
  expect([...bothWays(a, b), ...bothWays(set(a), set(b))]).toEqual([true, true, true, true]);
});

// biome-ignore format: one pair a line
test.for([
  [1, 1n],
  [{ a: null }, { a: {} }],
  [{ a: undefined }, { b: undefined }],
  [{ a: undefined }, {}],
  [[undefined], Array(1)],
  [Array(1), Array(2)],
  [[], {}],
  [Object.assign([], { a: 1 }), []],
  [JSON.parse('{"__proto__":{}}'), { a: {} }],
  [new Date(1), new Date(2)],
  [/a/g, /a/i],
  [Object(1), Object(2)],
  [Uint8Array.of(1), Int8Array.of(1)],
  [Uint8Array.of(1), Uint8Array.of(1, 0)],
  [Uint8Array.of(1).buffer, Uint8Array.of(2).buffer],
  [new DataView(Uint8Array.of(1, 2).buffer, 1), new DataView(Uint8Array.of(1, 2).buffer, 0, 1)],
  [set({}, {}, []), set({}, [], [])],
  [set({}, 1), set({}, {})],
  [map([1, undefined]), map([2, undefined])],
  [map([{}, 1]), map([{}, 2])],
  [map([1, 1]), map([1, 2])],
  [new Error("e"), new Error("f")],
  [new Error("e"), new TypeError("e")],
  [new Error("e", { cause: [1] }), new Error("e", { cause: [2] })],
  [new Secret(1), new Secret(1)],
  [new (class extends Map {})(), new Map()],
  [new URL("file:///a"), new URL("file:///b")],
])("unequal: %#", ([a, b]) => {
  expect(bothWays(a, b)).toEqual([false, false]);
});

test("a failed match in a set leaves no assumption behind", () => {
  // The difference lies deeper than a fingerprint looks.
  const deep = (n) => [[[[[n]]]]];
  const [a1, a2, b1, b2] = [deep(1), deep(2), deep(1), deep(2)];
  expect(structurallyEqual([set(a1, a2), a1], [set(b2, b1), b1])).toBe(true);
  expect(structurallyEqual([set(a1, a2), a1], [set(b2, b1), b2])).toBe(false);
});

test("long chains, heavy sharing and large sets finish", () => {
  const grow = (levels, wrap, end) => Array.from({ length: levels }).reduce(wrap, end);
  const chain = (end) => grow(20_000, (inner) => set(inner), end);
  expect([structurallyEqual(chain(1), chain(1)), structurallyEqual(chain(1), chain(2))]).toEqual([
    true,
    false,
  ]);
  const doubling = () => grow(200, (inner) => [inner, inner], 1);
  expect(structurallyEqual(doubling(), doubling())).toBe(true);
  const rows = () => Array.from({ length: 20_000 }, (_, id) => ({ id }));
  expect(structurallyEqual(new Set(rows()), new Set(rows().reverse()))).toBe(true);
}, 30_000);
