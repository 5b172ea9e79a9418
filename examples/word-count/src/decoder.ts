/** Real corpora hold a few stray bytes. More than one in this many means another encoding. */
const BYTES_PER_STRAY = 10_000;

function occurrences(text: string, character: string): number {
  let count = 0;
  for (let at = text.indexOf(character); at >= 0; at = text.indexOf(character, at + 1)) count++;
  return count;
}

/** Decodes one file chunk by chunk, and refuses it if it is binary or in another encoding. */
export class Decoder {
  readonly #lenient: TextDecoder;
  /** Tells a decoding error from a U+FFFD that is really in the file. Dropped at the first error. */
  #strict: TextDecoder | undefined;
  readonly #size: number | undefined;
  readonly #insist: boolean;
  #bytes = 0;
  #line = 1;
  #strays = 0;
  #firstStray = "";

  /** With `insist`, because the user named the encoding, any number of stray bytes is only a warning. */
  constructor(encoding: string, size: number | undefined, insist: boolean) {
    this.#insist = insist;
    this.#lenient = new TextDecoder(encoding);
    this.#strict = new TextDecoder(encoding, { fatal: true });
    this.#size = size;
  }

  /** The text of the next chunk or, given none, what was held back for it. */
  decode(chunk?: Uint8Array): string {
    const options = { stream: chunk !== undefined };
    const text = this.#lenient.decode(chunk, options);
    if (text.includes("\0")) {
      throw new Error(
        "it looks binary (it has NUL bytes); unpack it, save it as plain text, or give --encoding",
      );
    }
    try {
      this.#strict?.decode(chunk, options);
    } catch {
      this.#strict = undefined;
    }
    if (!this.#strict) this.#noteStrays(text);
    this.#line += occurrences(text, "\n");
    this.#bytes += chunk?.length ?? 0;

    // A pipe's size is known only at its end.
    const size = chunk ? (this.#size ?? Number.POSITIVE_INFINITY) : this.#bytes;
    if (!this.#insist && this.#strays * BYTES_PER_STRAY > size) {
      throw new Error(
        `it is not valid ${this.#name} (${this.#firstStray}); name its encoding, as in --encoding windows-1252, ` +
          `or give --encoding ${this.#lenient.encoding} to skip the bad bytes`,
      );
    }
    return text;
  }

  /** What the user should know about a file that was accepted in spite of stray bytes. */
  get warning(): string | undefined {
    if (this.#strays === 0) return undefined;
    const what = `${this.#strays} invalid ${this.#name} character${this.#strays === 1 ? "" : "s"}`;
    return `took ${what} for word breaks (first at ${this.#firstStray}); --encoding reads other encodings`;
  }

  get #name(): string {
    return this.#lenient.encoding.toUpperCase();
  }

  #noteStrays(text: string): void {
    this.#strays += occurrences(text, "\ufffd");
    const at = text.indexOf("\ufffd");
    if (this.#firstStray || at < 0) return;
    const line = this.#line + occurrences(text.slice(0, at), "\n");
    this.#firstStray = `line ${line}, near ${JSON.stringify(text.slice(Math.max(0, at - 12), at + 12))}`;
  }
}
