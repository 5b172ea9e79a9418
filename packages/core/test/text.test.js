import { afterEach, describe, expect, test, vi } from "vitest";

const LENGTHS = [...Array(70).keys(), 4095, 4096, 4097, 200_000];
const NARROW = "\0a\x80\x9f\xffz~";
const WIDE = "\ufeff\udc00\0\ud800a😀\uffff";

afterEach(() => vi.unstubAllGlobals());

/** A fresh copy of the module, which has settled on its methods with or without Buffer. */
async function load(withBuffer) {
  vi.resetModules();
  const text = await import("../src/codec/text/strings.ts");
  if (!withBuffer) vi.stubGlobal("Buffer", undefined);
  text.readText(new Uint8Array(99), 0, 99, false);
  vi.unstubAllGlobals();
  return text;
}

describe.for([true, false])("with Buffer: %s", (withBuffer) => {
  test.for([false, true])("every length and alignment is exact (wide: %s)", async (wide) => {
    const { readText, writeText } = await load(withBuffer);
    for (const length of LENGTHS) {
      for (const at of [2, 3]) {
        const s = "".padEnd(length, wide ? WIDE : NARROW);
        const expected = Buffer.from(s, wide ? "utf16le" : "latin1");
        const memory = new Uint8Array(new SharedArrayBuffer(expected.length + 8), 2).fill(7);
        writeText(s, wide, memory, at);
        expect(expected.equals(memory.subarray(at, at + expected.length))).toBe(true);
        expect([memory[at - 1], memory[at + expected.length]]).toEqual([7, 7]);
        expect(readText(memory, at, expected.length, wide) === s).toBe(true);
      }
    }
  });
});

test("offsets past 2 GiB work", async () => {
  const { readText, writeText } = await load(true);
  const memory = new Uint8Array(new SharedArrayBuffer(2 ** 31 + 4096));
  for (const s of ["abc", "d".repeat(12), "e".repeat(100), WIDE, WIDE.repeat(20)]) {
    const wide = s.includes(WIDE);
    writeText(s, wide, memory, 2 ** 31 + 1);
    expect(memory[2 ** 31 + 1]).toBe(s.charCodeAt(0) & 0xff);
    expect(readText(memory, 2 ** 31 + 1, s.length * (wide ? 2 : 1), wide)).toBe(s);
  }
});

test("isLatin1 draws the line after 0xFF", async () => {
  const { isLatin1 } = await load(true);
  for (const length of [0, 1, 15, 16, 17, 1000]) {
    const s = "\xff".repeat(length);
    expect([isLatin1(s), isLatin1(`${s}\u0100`), isLatin1(`\ud800${s}`)]).toEqual([true, false, false]);
  }
});
