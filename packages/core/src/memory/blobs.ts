// Moving bytes into and out of blobs. The kernel allocates and frees them (assembly/memory/blobs.ts).

import { writeText } from "../codec/text/strings.ts";
import { BLOCK_ALIGNMENT, CHUNK_DATA, CHUNK_DATA_BYTES, CHUNK_NEXT } from "../layout.ts";
import type { Heap } from "./heap.ts";

/** Fills a blob that this thread owns. `wide` says that a string takes two bytes a character. */
export function fillBlob(heap: Heap, first: number, source: string | Uint8Array, wide: boolean): void {
  const step = wide ? CHUNK_DATA_BYTES / 2 : CHUNK_DATA_BYTES;
  let chunk = first;
  for (let done = 0; done < source.length; done += step) {
    const all = heap.viewOf(chunk);
    if (typeof source === "string") writeText(source.slice(done, done + step), wide, all, chunk + CHUNK_DATA);
    else all.set(source.length <= step ? source : source.subarray(done, done + step), chunk + CHUNK_DATA);
    chunk = heap.wordAt(chunk + CHUNK_NEXT);
  }
}

/** As `fillBlob` for one chunk, from `start` in `source`, which is aligned. It spares making a view. */
export function fillSmallBlob(
  heap: Heap,
  chunk: number,
  source: Int32Array,
  start: number,
  length: number,
): void {
  heap.viewOf(chunk);
  const target = heap.words();
  const end = (start + length + 3) >> 2;
  for (let from = start >> 2, to = (chunk + CHUNK_DATA) >>> 2; from < end; from += 2, to += 2) {
    target[to] = source[from] as number;
    target[to + 1] = source[from + 1] as number;
  }
}

/**
 * Copies a blob that may be freed meanwhile into `target`, which has its length. False if the chain was seen
 * broken; true proves nothing until the caller has validated it.
 */
export function copyBlob(heap: Heap, first: number, target: Uint8Array): boolean {
  let chunk = first;
  for (let done = 0; done < target.length; done += CHUNK_DATA_BYTES) {
    const all = heap.viewOf(chunk);
    const start = chunk + CHUNK_DATA;
    const end = start + Math.min(target.length - done, CHUNK_DATA_BYTES);
    if (chunk === 0 || chunk % BLOCK_ALIGNMENT !== 0 || end > all.length) return false;
    target.set(all.subarray(start, end), done);
    chunk = heap.wordAt(chunk + CHUNK_NEXT);
  }
  return true;
}
