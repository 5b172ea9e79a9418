// A snapshot's bytes on their way out or in: as one array, or as a stream.

import { wrongType } from "../checks/errors.ts";
import { standard } from "../runtime/platform.ts";
import { fixedView, isBytes } from "../runtime/typed-arrays.ts";

export function joinChunks(source: Iterable<Uint8Array>): Uint8Array {
  const chunks = [...source];
  const snapshot = allocate(chunks.reduce((total, chunk) => total + chunk.length, 0));
  let at = 0;
  for (const chunk of chunks) {
    snapshot.set(chunk, at);
    at += chunk.length;
  }
  return snapshot;
}

/** Takes each chunk only as the stream is read. Cancelling the stream closes the generator. */
export function streamChunks(chunks: Generator<Uint8Array, void>): ReadableStream<Uint8Array> {
  return new (standard("ReadableStream"))<Uint8Array>(
    {
      pull(controller) {
        const next = chunks.next();
        if (next.done) controller.close();
        else controller.enqueue(next.value);
      },
      cancel() {
        chunks.return();
      },
    },
    { highWaterMark: 0 },
  );
}

/** Gives `take` each chunk of a stream. If that throws, the source is cancelled; its own errors pass through. */
export async function readChunks(stream: unknown, take: (chunk: Uint8Array) => void): Promise<void> {
  for await (const chunk of chunksOf(stream)) take(requireBytes(chunk, "A chunk of a snapshot"));
}

function chunksOf(stream: unknown): AsyncIterable<unknown> {
  if (typeof stream === "object" && stream !== null) {
    if ("getReader" in stream && typeof stream.getReader === "function")
      return drain(stream as ReadableStream);
    if (Symbol.asyncIterator in stream) return stream as AsyncIterable<unknown>;
  }
  throw wrongType("A snapshot stream", "a ReadableStream or an async iterable", stream);
}

/** Not every browser can iterate a ReadableStream. */
async function* drain(stream: ReadableStream<unknown>): AsyncGenerator<unknown> {
  const reader = stream.getReader();
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
  } finally {
    // Not awaited: one branch of a tee would wait for the other. A closed stream ignores it.
    reader.cancel().catch(() => {});
    reader.releaseLock();
  }
}

export function requireBytes(value: unknown, what: string): Uint8Array {
  if (isBytes(value)) return fixedView(value);
  throw wrongType(what, "a Uint8Array", value);
}

function allocate(length: number): Uint8Array {
  try {
    return new Uint8Array(length);
  } catch (cause) {
    throw new RangeError(`A snapshot of ${length} bytes does not fit one array: use snapshotStream()`, {
      cause,
    });
  }
}
