/** A longer run is data, such as a hex dump, and could exceed the map's limit on a key. */
export const MAX_WORD_LENGTH = 1000;

/** Letters and digits with their marks, joined by apostrophes or, as in Persian, zero-width joiners. */
const WORD = /[\p{L}\p{N}][\p{L}\p{N}\p{M}]*(?:(?:'|\u200c|\u200d)[\p{L}\p{N}\p{M}]+)*/gu;
/** A code unit that may be inside a word. */
const INSIDE = /[\p{L}\p{N}\p{M}\p{Cs}\p{Cf}'’]/u;
/** Scripts that put no spaces between words. */
const UNSPACED = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}]/u;

const ESCAPE = "\u001b";
/** A terminal colour code, as in a saved log, and the start of one. */
const COLOUR = new RegExp(`${ESCAPE}\\[[\\d;]*[mK]`, "g");
const OPEN_COLOUR = new RegExp(`${ESCAPE}(\\[[\\d;]*)?$`);

let segmenter: Intl.Segmenter | undefined;

function segment(run: string): string[] {
  if (!UNSPACED.test(run)) return [run];
  segmenter ??= new Intl.Segmenter("en", { granularity: "word" });
  const words: string[] = [];
  // In slices, because some runtimes take quadratic time. A slice's last word may be cut, so it opens the next.
  for (let at = 0; at < run.length; ) {
    const slice = run.slice(at, at + 2 * MAX_WORD_LENGTH);
    const parts = Array.from(segmenter.segment(slice), (part) => part.segment);
    if (at + slice.length < run.length && parts.length > 1) parts.pop();
    for (const part of parts) at += part.length;
    words.push(...parts.filter((part) => /[\p{L}\p{N}]/u.test(part)));
  }
  return words;
}

/** The words of `text` in lower case, with curly apostrophes straightened and soft hyphens and colours dropped. */
export function wordsOf(text: string): string[] {
  const plain = text
    .replace(COLOUR, "")
    .replaceAll("\u00ad", "")
    .replaceAll("’", "'")
    .toLowerCase()
    .normalize();
  const runs: string[] = plain.match(WORD) ?? [];
  return UNSPACED.test(plain) ? runs.flatMap(segment) : runs;
}

/** The last place where `text` can be cut without cutting a word, whatever follows it. */
export function lastBreak(text: string): number {
  // Inside a longer run, cut where both sides are too long to be taken for words.
  const reach = 4 * MAX_WORD_LENGTH;
  for (let end = text.length; end > 0 && end > text.length - reach; end--) {
    if (INSIDE.test(text.charAt(end - 1))) continue;
    if (!OPEN_COLOUR.test(text.slice(Math.max(0, end - 40), end))) return end;
  }
  return Math.max(0, text.length - reach / 2);
}
