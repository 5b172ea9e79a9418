import { expect, test } from "vitest";
import { bigintFromBytes, bigintToBytes } from "../src/codec/text/bigint.ts";

test("the encoding is a sign and a big-endian magnitude", () => {
  expect([0n, 1n, -1n, 255n, -256n, 0xabcdefn].map((n) => [...bigintToBytes(n)])).toEqual([
    [0],
    [0, 1],
    [1, 1],
    [0, 255],
    [1, 1, 0],
    [0, 0xab, 0xcd, 0xef],
  ]);
});

test("values around every power of two come back", () => {
  for (let bits = 0n; bits < 300n; bits++) {
    for (const n of [2n ** bits - 1n, 2n ** bits, -(2n ** bits), 3n ** bits]) {
      expect(bigintFromBytes(bigintToBytes(n))).toBe(n);
    }
  }
});

test("a bigint of two megabytes comes back", () => {
  const n = -BigInt(`0x${"f0e1d2c3".repeat(500_000)}`);
  const bytes = bigintToBytes(n);
  expect(bytes.length).toBe(2_000_001);
  expect(bigintFromBytes(bytes) === n).toBe(true);
});

test.for([[], [1], [2, 1], [0, 0], [1, 0, 1]])("a second spelling is refused: %#", (bytes) => {
  expect(() => bigintFromBytes(Uint8Array.from(bytes))).toThrow(RangeError);
});
