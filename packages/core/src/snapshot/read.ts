import { readChunks, requireBytes } from "./chunks.ts";
import type { SnapshotSink } from "./items.ts";
import { SnapshotParser } from "./parser.ts";

export type { SnapshotSink };

/** Gives a snapshot's contents to `sink`. Throws a `SnapshotError` unless it is whole and undamaged. */
export function readSnapshot(bytes: Uint8Array, sink: SnapshotSink): void {
  const parser = new SnapshotParser(sink);
  parser.push(requireBytes(bytes, "A snapshot"));
  parser.end();
}

/** As `readSnapshot`, from chunks of any size. */
export async function readSnapshotStream(
  stream: ReadableStream<Uint8Array> | AsyncIterable<Uint8Array>,
  sink: SnapshotSink,
): Promise<void> {
  const parser = new SnapshotParser(sink);
  await readChunks(stream, (chunk) => parser.push(chunk));
  parser.end();
}
