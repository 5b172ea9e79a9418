import { Buffer } from "node:buffer";

const PIECE_BYTES = 2 ** 16;
const NEWLINE = 10;

/** Calls `count` with each word in a range of Latin-1 text that starts and ends between lines. */
export function countInto(count, bytes, from, to) {
  for (let start = from; start < to; ) {
    const cut = bytes.indexOf(NEWLINE, start + PIECE_BYTES);
    const end = cut < 0 ? to : Math.min(cut, to);
    const text = Buffer.from(bytes.slice(start, end).buffer).toString("latin1").toLowerCase();
    for (const word of text.match(/[a-z]+/g) ?? []) count(word);
    start = end;
  }
}
