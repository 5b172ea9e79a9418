import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { MUTATIONS } from "../mutations/mod.js";
import { applyPatches, TINY } from "./patches.js";

test("a patch that is missing or ambiguous is an error", () => {
  const patch = (source) => applyPatches("f", source, [{ file: "f", find: "a", replace: "[$&]" }]);
  expect(patch("cat")).toBe("c[a]t");
  expect(() => patch("dog")).toThrow(/found it 0 times/);
  expect(() => patch("llama")).toThrow(/found it 2 times/);
});

test.for([...new Set(MUTATIONS.map(({ file }) => file))])("the mutations of %s still apply", (file) => {
  const source = readFileSync(new URL(`../../../packages/${file}`, import.meta.url), "utf8");
  expect(applyPatches(file, source, [...TINY, ...MUTATIONS])).toContain("mutated(");
});
