import type { PackedEntry } from "../codec/packed.ts";
import { joinChunks, streamChunks } from "./chunks.ts";
import { SnapshotEncoder } from "./encoder.ts";
import type { SnapshotHeader } from "./format.ts";

/** Writes a whole snapshot. */
export function writeSnapshot(header: SnapshotHeader, entries: Iterable<PackedEntry>): Uint8Array {
  return joinChunks(encode(header, entries));
}

/**
 * Writes the same bytes as `writeSnapshot`, taking entries only as the stream is read, so that it holds about
 * one frame and one entry. Cancelling the stream closes the iterator.
 */
export function writeSnapshotStream(
  header: SnapshotHeader,
  entries: Iterable<PackedEntry>,
): ReadableStream<Uint8Array> {
  return streamChunks(encode(header, entries));
}

function* encode(header: SnapshotHeader, entries: Iterable<PackedEntry>): Generator<Uint8Array, void> {
  const encoder = new SnapshotEncoder(header);
  for (const entry of entries) {
    encoder.add(entry[0], entry[1]);
    if (encoder.chunks.length > 0) yield* encoder.chunks.splice(0);
  }
  encoder.finish();
  yield* encoder.chunks;
}
