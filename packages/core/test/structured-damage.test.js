import { expect, test } from "vitest";
import { deserialize } from "../src/codec/structured/serialize.ts";
import { cases, mutate, seeded, timeout } from "./fixtures/fuzz.js";
import { serialize } from "./fixtures/serialize.js";
import { structuredValues } from "./fixtures/values.js";

const samples = Object.values(structuredValues()).map(serialize);

test.for([
  ["nothing", [], /ends early/],
  ["an array that claims four billion items", [0xdd, 255, 255, 255, 255, 1], /ends early/],
  ["a string that claims four gigabytes", [0x91, 0xdb, 255, 255, 255, 255], /ends early/],
  ["endless nesting", Array(100_000).fill(0x91), /too deeply/],
  ["a msgpackr record", [0xd4, 0x72, 0x40, 0x90], /unknown type 0xd4/],
  ["bytes after the end", [0x80, 0], /bytes follow/],
  ["a number for a name", [0x81, 1, 1], /name is not a string/],
  ["a bare number", [1], /not an object/],
  ["an unknown tag", [0x92, 0xc0, 99], /unknown tag/],
  ["a reference to nothing", [0x91, 0x93, 0xc0, 4, 1], /does not hold/],
  ["a buffer that claims four gigabytes", [0x93, 0xc0, 14, 0, 255, 255, 255, 255], /inside a buffer/],
])("%s is refused", ([, bytes, message]) => {
  expect(() => deserialize(Uint8Array.from(bytes))).toThrow(message);
});

test("every truncation is refused", () => {
  for (const bytes of samples) {
    for (let end = 0; end < bytes.length; end++) {
      expect(() => deserialize(bytes.subarray(0, end))).toThrow(/damaged/);
    }
  }
});

const INDEX_1000 = [0xa4, ...Buffer.from("1000")];

test.for([
  ["an empty array of great length", [0x93, 0xc0, 7, 0xcd, 0x20, 0]],
  ["an object with one high index", [0x81, ...INDEX_1000, 0]],
  ["the same, with a long header on the name", [0x81, 0xda, 0, 4, ...INDEX_1000.slice(1), 0]],
  ["the same, as an escape", [0x94, 0xc0, 5, ...INDEX_1000, 0]],
])("%s takes little room", ([, item]) => {
  const bytes = Uint8Array.from([0xdc, 0x20, 0, ...Array(0x2000).fill(item).flat()]);
  const before = process.memoryUsage().heapUsed;
  const items = deserialize(bytes);
  expect(process.memoryUsage().heapUsed - before).toBeLessThan(30e6);
  expect(items.length).toBe(0x2000);
});

test("mutated bytes throw, or give a value that can be stored again", { timeout }, () => {
  const runs = cases(10_000);
  let refused = 0;
  for (let seed = 0; seed < runs; seed++) {
    const below = seeded(seed);
    const bytes = mutate(samples[below(samples.length)], below);
    let value;
    try {
      value = deserialize(bytes);
    } catch (error) {
      expect(error.message, `seed ${seed}`).not.toMatch(/call stack|allocation failed/);
      refused++;
      continue;
    }
    expect(() => deserialize(serialize(value)), `seed ${seed}`).not.toThrow();
  }
  expect(refused).toBeGreaterThan(runs / 2);
  expect(refused).toBeLessThan(runs);
  expect(Object.keys(Object.prototype)).toEqual([]);
});
