// Earlier releases wrote and read documents with msgpackr, so it is the reference.

import assert from "node:assert/strict";
import fc from "fast-check";
import { Packr } from "msgpackr";
import { test } from "vitest";
import { deserialize } from "../src/codec/structured/serialize.ts";
import { serialize } from "./fixtures/serialize.js";

const reference = new Packr({ useRecords: false, variableMapSize: true });

function assertAgrees(tree) {
  const expected = reference.pack(tree);
  assert.ok(expected.equals(serialize(tree)));
  assert.deepEqual(deserialize(expected), tree);
}

test("each width of number, string, array and map", () => {
  for (const edge of [0, 16, 32, 64, 128, 256, 2 ** 15, 2 ** 16, 2 ** 31, 2 ** 32]) {
    for (const n of [edge - 1, edge, edge + 1]) {
      assertAgrees([n, 0 - n, n + 0.5]);
      if (n < 0 || n > 2 ** 16) continue;
      for (const unit of ["a", "é", "語", "😀"]) assertAgrees([unit.repeat(n), `${"a".repeat(n)}${unit}`]);
      assertAgrees(Array(n).fill(1e100));
      if (edge === 16 || n === 2 ** 16)
        assertAgrees(Object.fromEntries(Array.from({ length: n }, (_, i) => [`k${i}`, true])));
    }
  }
});

test("generated trees", () => {
  const text = fc.string({ unit: fc.constantFrom("a", "b", "é", "Ã", "©", "語") });
  const values = [text, fc.integer(), fc.double({ min: 1 }), fc.constantFrom(null, true, false)];
  // An array that begins with null is an escape.
  const unescaped = (tree) =>
    Array.isArray(tree)
      ? [0, ...tree.map(unescaped)]
      : typeof tree === "object" && tree !== null
        ? Object.fromEntries(Object.entries(tree).map(([name, item]) => [name, unescaped(item)]))
        : tree;
  const trees = fc.anything({ key: text, values }).map((tree) => unescaped([tree]));
  fc.assert(fc.property(trees, assertAgrees), { numRuns: 500 });
});

test("any bytes in a short string read as TextDecoder reads them", () => {
  const edges = [
    0x41, 0x80, 0x8f, 0x90, 0x9f, 0xa0, 0xbb, 0xbf, 0xc0, 0xc2, 0xe0, 0xed, 0xef, 0xf0, 0xf4, 0xf5, 0xff,
  ];
  const decoder = new TextDecoder();
  for (const a of edges) {
    for (const b of edges) {
      for (const c of edges) {
        for (const text of [
          [a, b],
          [a, b, c],
          [a, b, c, 0x80],
        ]) {
          const [read] = deserialize(Uint8Array.of(0x92, 0xa0 | text.length, ...text, 0x80));
          assert.equal(read, decoder.decode(Uint8Array.from(text)));
        }
      }
    }
  }
});

test("a damaged document cannot set a prototype", () => {
  assert.throws(() => deserialize(Uint8Array.of(0x81, 0xa9, ...Buffer.from("__proto__"), 0x80)), /damaged/);
});
