import { range } from "../harness/mod.js";

/** Strings that encoders tend to damage. No two are equal. */
export const STRINGS = [
  "",
  "\0",
  "\0\0",
  "a\0b",
  "\ud800",
  "\udc00",
  "\udc00\ud800",
  "\ufffd",
  "\ufeffmark",
  "\u0080\u009f\u00ff",
  "\u00e9",
  "e\u0301",
  "\u0100",
  "\0\u0001",
  "😀 日本語",
  "__proto__",
  `${"long ".repeat(1000)}\ud800`,
  `\ufeff${"long ".repeat(1000)}`,
  "\u0080\u00ff".repeat(1000),
  ...range(70, (i) => "x".repeat(i + 1)),
  ...range(70, (i) => `${"x".repeat(i)}語`),
];

/** Numbers and bigints at the edges of each likely representation. No two are one key. */
export const NUMERICS = [
  ...[0, 1, -1, 0.1, 2 ** 31, -(2 ** 31) - 1, 2 ** 32, 2 ** 53, 1e300, 5e-324],
  ...[Number.NaN, Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY],
  ...[0n, 1n, -1n, 255n, 2n ** 63n - 1n, 2n ** 63n, -(2n ** 63n), 2n ** 64n, 7n ** 2000n, -(7n ** 2000n)],
];

/** `length` bytes that depend on position and seed, so that a shifted or mixed-up copy shows. */
export const patterned = (length, seed = 0) => new Uint8Array(length).map((_, i) => (i * 31 + seed) % 251);

/** One of each kind of composite value. */
export const COMPOSITES = [
  {},
  [],
  { a: null, b: undefined, c: [null, undefined], "": -0 },
  JSON.parse('{"__proto__": {"polluted": true}, "constructor": 1}'),
  { "\ud800": STRINGS, numerics: NUMERICS },
  new Date(1_700_000_000_123),
  new Date(-8.64e15),
  new Map([[{ id: 1 }, new Set([1, "1", 1n])]]),
  new Set([[new Date(0)], null]),
  new Uint8Array(0),
  patterned(5000),
  patterned(100).subarray(10, 20),
  ...[Int8Array, Uint8ClampedArray, Int16Array, Uint16Array, Int32Array, Uint32Array].map((T) => T.of(1, -2)),
  ...[Float32Array, Float64Array].map((T) => T.of(-0, 0.1)),
  ...[BigInt64Array, BigUint64Array].map((T) => ({ nested: T.of(-1n, 2n) })),
];

export const VALUES = [...STRINGS, ...NUMERICS, -0, true, false, ...COMPOSITES];

/** A codec that stores anything JSON can. */
export const jsonCodec = (name = "json") => ({
  name,
  encode: (value) => new TextEncoder().encode(JSON.stringify(value)),
  decode: (bytes) => JSON.parse(new TextDecoder().decode(bytes)),
});
