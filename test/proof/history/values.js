// Histories name keys and values by short tokens. What a map stores repeats its token throughout, so that a
// torn or stale copy cannot pass for a value.
//
// A key's token is a whole number. A value's is a number, which stands for itself, or a letter and a number.

import { isDeepStrictEqual } from "node:util";

const fill = (token, length) => `${token}|`.repeat(Math.ceil(length / 2)).slice(0, length);

const VALUE_FORMS = {
  /** Small and medium: inside a bin's entry, in blocks of different sizes. */
  s: (token) => fill(token, 16),
  m: (token) => fill(token, 56),
  /** Blobs: a small one, the largest that a lane caches, one that fills a chunk, and one of two chunks. */
  b: (token) => fill(token, 100),
  c: (token) => fill(token, 1000),
  h: (token) => fill(token, 4000),
  B: (token) => fill(token, 4200),
  /** For filling a map that has few keys. */
  G: (token) => fill(token, 20_000),
  /** An object, which the reader map keeps decoded. */
  o: (token) => ({ text: fill(token, 80) }),
  /** Objects with a schema for each token: a small one, and one that takes most of half a block of schemas. */
  r: (token) => ({ text: fill(token, 8), [token]: true }),
  R: (token) => ({ text: fill(token, 8), [fill(token, 1900)]: true }),
};

/** Inside the entry; a blob that is looked up from the lane; a blob that a lookup has to allocate. */
const KEY_LENGTHS = { text: 12, long: 72, huge: 512 };

export function toValue(token) {
  return typeof token === "string" ? VALUE_FORMS[token[0]](token) : (token ?? undefined);
}

/** `null` stands for absence, because histories travel as JSON. */
export function fromValue(value) {
  if (value === undefined || typeof value === "number") return value ?? null;
  const token = String(value.text ?? value).split("|", 1)[0];
  if (token[0] in VALUE_FORMS && isDeepStrictEqual(value, toValue(token))) return token;
  throw new Error(`Read a value that nobody wrote: ${JSON.stringify(value).slice(0, 120)}`);
}

/** Keys take the given forms in turn: "number", "bigint" or a name in KEY_LENGTHS. */
export function toKey(token, forms) {
  const form = forms[token % forms.length];
  if (form === "bigint") return BigInt(token);
  return form === "number" ? token : fill(token, KEY_LENGTHS[form]);
}

export function fromKey(key, forms) {
  const token = Number.parseInt(key, 10);
  if (String(toKey(token, forms)) === String(key)) return token;
  throw new Error(`Read a key that nobody wrote: ${String(key).slice(0, 120)}`);
}
