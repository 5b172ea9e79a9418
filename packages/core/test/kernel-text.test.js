import fc from "fast-check";
import { expect, test } from "vitest";
import { kernelFromText, kernelToText } from "../src/memory/kernel-text.ts";

test("any bytes come back from their text, which needs no escapes in a string literal", () => {
  fc.assert(
    fc.property(fc.uint8Array({ maxLength: 2000, size: "max" }), (bytes) => {
      const text = kernelToText(bytes);
      expect(JSON.stringify(text)).toBe(`"${text}"`);
      expect(kernelFromText(text)).toEqual(bytes);
    }),
    { numRuns: 30 },
  );
});
