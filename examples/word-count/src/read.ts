import { Buffer } from "node:buffer";
import { Decoder } from "./decoder.ts";
import { detectEncoding, SAMPLE_BYTES } from "./encoding.ts";
import { causeOf } from "./errors.ts";
import type { Input } from "./inputs.ts";
import { lastBreak } from "./words.ts";

export interface Listener {
  read(bytes: number): void;
  warn(message: string): void;
}

/** Joins a pipe's small chunks, so that the first is enough to tell the encoding. */
async function* atLeast(size: number, chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  let held = Buffer.alloc(0);
  for await (const chunk of chunks) {
    held = Buffer.concat([held, chunk]);
    if (held.length < size) continue;
    yield held;
    held = Buffer.alloc(0);
  }
  if (held.length > 0) yield held;
}

/** Streams a file's text in pieces that end between words, so that any worker can take any piece. */
export async function* readText(
  input: Input,
  encoding: string | undefined,
  listener: Listener,
): AsyncGenerator<string> {
  let decoder: Decoder | undefined;
  let unfinished = "";
  try {
    for await (const chunk of atLeast(SAMPLE_BYTES, input.open())) {
      decoder ??= new Decoder(
        detectEncoding(chunk.subarray(0, SAMPLE_BYTES), encoding),
        input.size,
        encoding !== undefined,
      );
      const text = unfinished + decoder.decode(chunk);
      const end = lastBreak(text);
      unfinished = text.slice(end);
      yield text.slice(0, end);
      listener.read(chunk.length);
    }
    if (!decoder) return;
    yield unfinished + decoder.decode();
    if (decoder.warning) listener.warn(`${input.name}: ${decoder.warning}`);
  } catch (error) {
    throw new Error(`cannot read ${input.name}: ${causeOf(error)}`);
  }
}
