// Keys and values. Entry `i` has the same key in every process, and its value stands for a number that the
// benchmark can check.

/** A bijection on 32 bits, so that keys are distinct and in no useful order. */
function scramble(i) {
  let x = Math.imul(i ^ (i >>> 16), 0x45d9f3b);
  x = Math.imul(x ^ (x >>> 16), 0x45d9f3b);
  return (x ^ (x >>> 16)) >>> 0;
}

const hex = (i) => scramble(i).toString(16).padStart(8, "0");
const cyrillic = (i) =>
  hex(i).replace(/./g, (digit) => String.fromCharCode(0x430 + Number.parseInt(digit, 16)));

export const KEYS = {
  // 30 bits, which every engine keeps unboxed: the best case for Map.
  number: (i) => Math.imul(i + 1, 0x2545f491) & 0x3fffffff,
  bigint: (i) => (BigInt(scramble(i)) << 31n) | BigInt(i),
  short: (i) => `session:${hex(i)}`,
  long: (i) =>
    `https://example.com/catalogue/kitchen/small-appliances/kettles?sort=price&order=ascending&i=${hex(i)}`,
  cyrillic: (i) => `корзина:${cyrillic(i)}`,
};

const FILLER = "the quick brown fox jumps over the lazy dog, and then it goes home to have a nap in the sun";

export const VALUES = {
  number: { make: (n) => n, read: (value) => value },
  fraction: { make: (n) => n + 0.5, read: (value) => value - 0.5 },
  /** 100 characters. */
  string: {
    make: (n) => parsed([String.fromCharCode(n & 127) + FILLER.padEnd(99, ".")])[0],
    read: (value) => value.charCodeAt(0),
    expect: (n) => n & 127,
  },
  /** About 200 bytes as JSON. */
  object: {
    make: (n) => ({
      n,
      name: "Stainless kettle",
      price: 24.99,
      inStock: true,
      tags: ["kitchen", "sale"],
      FILLER,
    }),
    read: (value) => value.n,
  },
};

/** Strings as a parser hands them over: flat, new, and never yet hashed. Other keys are returned as they are. */
export function parsed(keys) {
  return typeof keys[0] === "string" ? JSON.parse(JSON.stringify(keys)) : keys;
}

/** The keys of entries `from` up to `to`. */
export function keysBetween(kind, from, to) {
  return parsed(Array.from({ length: to - from }, (_, i) => KEYS[kind](from + i)));
}

const FILL_BATCH = 1000;

/** Calls `fn(key, i)` for each entry without keeping the keys, which would burden the collector. */
export function eachKey(kind, size, fn) {
  for (let from = 0; from < size; from += FILL_BATCH) {
    const keys = keysBetween(kind, from, Math.min(from + FILL_BATCH, size));
    for (let i = 0; i < keys.length; i++) fn(keys[i], from + i);
  }
}

/** Returns a function that draws entries below `size`: evenly, or by Zipf's law with exponent 1. */
export function picker(size, distribution = "uniform", seed = 1) {
  let state = Math.imul(seed, 0x9e3779b9);
  const random = () => scramble(++state) / 2 ** 32;
  if (distribution === "zipf") return () => Math.floor((size + 1) ** random()) - 1;
  return () => Math.floor(random() * size);
}
