import { execFileSync } from "node:child_process";
import process from "node:process";
import { expect, test } from "vitest";
import { deserialize, packStructured, unpackStructured } from "../build/codec/structured/serialize.js";

/** Writes and reads a record often, and prints how many times the library tried to compile code, and what it read last. */
const PROGRAM = `
  import { ConcurrentHashMap } from "@concurrent-maps/chm";
  let tries = 0;
  globalThis.Function = new Proxy(Function, { construct: (target, args) => (tries++, new target(...args)) });
  const map = new ConcurrentHashMap();
  let read;
  for (let id = 0; id < 2000; id++) read = map.set(0, { id, toString: { valueOf: [id] } }).get(0);
  console.log(JSON.stringify({ tries, read }));
`;

test.for([
  ["allowed", [], 4],
  ["forbidden", ["--disallow-code-generation-from-strings"], 1],
])("records are exact where code generation is %s", ([, flags, tries]) => {
  const output = execFileSync(process.execPath, [...flags, "--input-type=module", "-e", PROGRAM], {
    timeout: 30_000,
  });
  expect(JSON.parse(output)).toEqual({ tries, read: { id: 1999, toString: { valueOf: [1999] } } });
});

test("a schemad value gets its names back exactly, at every size", () => {
  const wide = Object.fromEntries(Array.from({ length: 20 }, (_, i) => [`ключ ${"я".repeat(9 * i)}`, i]));
  const item = (i) => ({ id: i, inner: { wide, list: [{ a: 1 }, [], "x".repeat(i % 300)] }, last: null });
  const valueWith = (length) => ({
    items: Array.from({ length }, (_, i) => structuredClone(item(i))),
    bytes: Uint8Array.of(1, 2),
  });
  for (const length of [20, 0, 1, 30, 400]) {
    const value = valueWith(length);
    const packed = packStructured(value);
    if (length > 0) expect(packed.schemas.length).toBeGreaterThan(2);
    expect(packed.peek().length).toBe(packed.size);
    expect(deserialize(packed.peek())).toEqual(value);
    expect(unpackStructured(packed.withNames())).toEqual(value);
  }
});
