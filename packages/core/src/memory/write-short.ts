// Copying a short string to the lane is the largest single cost of an operation on it, so it is done by words.

import { SHAPE_SIZE_SHIFT, TAG_LATIN1, TAG_UTF16 } from "../layout.ts";

// V8 folds a module's own constants into its code, but not imported ones.
const LATIN1 = TAG_LATIN1;
const UTF16 = TAG_UTF16;
const SIZE_SHIFT = SHAPE_SIZE_SHIFT;
const LAST_LATIN1 = 0xff;
/** Looking it up on each string is slow once a program has used strings of many inner kinds. */
const { charCodeAt } = String.prototype;

/** Writes the text as Latin-1 from `ints[from]` on. Returns its shape, or 0 if it turned out to be wider. */
export function writeNarrow(ints: Int32Array, from: number, text: string): number {
  const length = text.length;
  let slot = from;
  let seen = 0;
  let i = 0;
  for (; i + 4 <= length; i += 4) {
    const a = charCodeAt.call(text, i);
    const b = charCodeAt.call(text, i + 1);
    const c = charCodeAt.call(text, i + 2);
    const d = charCodeAt.call(text, i + 3);
    if ((a | b | c | d) > LAST_LATIN1) return 0;
    ints[slot++] = a | (b << 8) | (c << 16) | (d << 24);
  }
  if (i < length) {
    let word = 0;
    for (let shift = 0; i < length; i++, shift += 8) {
      const code = charCodeAt.call(text, i);
      seen |= code;
      word |= code << shift;
    }
    ints[slot] = word;
  }
  return seen > LAST_LATIN1 ? 0 : LATIN1 | (length << SIZE_SHIFT);
}

/** Writes the text as UTF-16, and returns its shape. */
export function writeWide(ints: Int32Array, from: number, text: string): number {
  const length = text.length;
  let slot = from;
  let i = 0;
  for (; i + 2 <= length; i += 2)
    ints[slot++] = charCodeAt.call(text, i) | (charCodeAt.call(text, i + 1) << 16);
  if (i < length) ints[slot] = charCodeAt.call(text, i);
  return UTF16 | ((2 * length) << SIZE_SHIFT);
}
