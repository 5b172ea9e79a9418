// Moves boxes, and blobs of one chunk, out of sparse pages (core's memory/compaction.ts). A move is a write that
// changes nothing: one swap of the value word, which also validates the copies. One that loses is dropped.

import {
  allocate,
  CHUNK_DATA_BYTES,
  chunkField,
  claimSweep,
  copyRacy,
  dataOf,
  lengthField,
  lowerBlock,
  padded,
  reach,
  release,
  returnBlock,
  SHAPE_BLOB,
  sweepStart,
} from "../../core/assembly/memory/internal";
import { BOX_CELL, BOX_SHAPE, FROZEN, SLOT_BYTES, SLOT_VALUE } from "../src/layout";
import { endOfLocated, locatedWord, pageOf } from "./directory";
import { locatePinned } from "./pins";
import { LEAF_BYTES } from "./slots";
import { boxBytes, boxWord, isBox } from "./values";

/** `at` is in a pinned page, and held `word`, which is not frozen. */
function moveBox(at: u32, word: u64): void {
  const box = <u32>word;
  reach(box);
  const shape = <u32>atomic.load<u64>(box + BOX_SHAPE);
  const chunk = atomic.load<u32>(chunkField(box + BOX_CELL));
  const length = atomic.load<u32>(lengthField(box + BOX_CELL));
  if (atomic.load<u64>(at) !== word) return;

  const chunkBytes = dataOf(chunk) - chunk + padded(length);
  const newChunk = shape & SHAPE_BLOB && length <= <u32>CHUNK_DATA_BYTES ? lowerBlock(chunk, chunkBytes) : 0;
  const newBox = newChunk !== 0 ? allocate(boxBytes(shape)) : lowerBlock(box, boxBytes(shape));
  if (newBox !== 0) {
    copyRacy(newBox, box, boxBytes(shape));
    if (newChunk !== 0) {
      reach(chunk);
      copyRacy(newChunk, chunk, chunkBytes);
      store<u32>(chunkField(newBox + BOX_CELL), newChunk);
    }
    // Publishes the copies under a new word, so a reader of the old ones tries again. Losing means that the
    // value changed or froze, and nobody has seen them.
    if (atomic.cmpxchg<u64>(at, word, boxWord(newBox)) === word) {
      returnBlock(box);
      if (newChunk !== 0) returnBlock(chunk);
      return;
    }
    release(newBox);
  }
  if (newChunk !== 0) release(newChunk);
}

/** Does this thread's share of compaction, if any is due. It leaves the lane's cells and chunk alone. */
export function compact(): void {
  const span = claimSweep();
  const end = <u64>sweepStart + span;
  for (let hash = <u64>sweepStart; hash < end; ) {
    locatePinned(<u32>hash);
    const page = pageOf(locatedWord);
    hash += endOfLocated(<u32>hash) - <u32>hash;
    if (page === 0) continue;
    for (let at = page + SLOT_VALUE; at < page + LEAF_BYTES; at += SLOT_BYTES) {
      const word = atomic.load<u64>(at);
      if (!(word & FROZEN) && isBox(word)) moveBox(at, word);
    }
  }
}
