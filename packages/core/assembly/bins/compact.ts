// Moves bins, and values of one chunk, out of sparse pages (memory/compaction.ts). A move is a write that changes
// nothing: one swap of the bin's word, which also validates the copies. One that loses its race is dropped.

import {
  CHUNK_DATA,
  CHUNK_DATA_BYTES,
  LANE_SCRATCH,
  REF_CHUNK,
  REF_LENGTH,
  REF_SERIAL,
} from "../../src/layout";
import { copyRacy, isBlob, padded, reach } from "../memory/access";
import { allocate, release } from "../memory/allocate";
import { claimSweep, lowerBlock, sweepStart } from "../memory/compaction";
import { returnBlock } from "../memory/pages";
import { lane, nextSerial } from "../memory/self";
import { copyBlock, entryBytes, fillBlock, valueOffset, valueShapeOf } from "./entry";
import { blockOf, endOfLocated, locate, locatedWord, nextWord } from "./table";

/** The two places of the value that `lowerOneValue` copied. */
let oldChunk: u32 = 0;
let newChunk: u32 = 0;

/** Copies the first value that is worth moving, and points its entry, in this thread's copy, at the new place. */
function lowerOneValue(entries: u32, end: u32): bool {
  for (let entry = entries; entry < end; entry += entryBytes(load<u32>(entry))) {
    const meta = load<u32>(entry);
    const ref = entry + valueOffset(meta);
    if (!isBlob(valueShapeOf(meta)) || load<u32>(ref + REF_LENGTH) > <u32>CHUNK_DATA_BYTES) continue;
    const bytes = CHUNK_DATA + padded(load<u32>(ref + REF_LENGTH));
    oldChunk = load<u32>(ref + REF_CHUNK);
    newChunk = lowerBlock(oldChunk, bytes);
    if (newChunk === 0) continue;
    reach(oldChunk);
    copyRacy(newChunk, oldChunk, bytes);
    store<u32>(ref + REF_CHUNK, newChunk);
    // A reader still copying the old chunk must find its serial gone.
    store<f64>(ref + REF_SERIAL, nextSerial());
    return true;
  }
  return false;
}

/** Returns whether it moved a value, so that the bin may have more to move. */
function compactBin(bin: u32, word: u64): bool {
  const old = blockOf(word);
  const entries = lane + LANE_SCRATCH;
  const bytes = copyBlock(entries, old);
  if (bytes === 0 || atomic.load<u64>(bin) !== word) return false;

  const valueMoved = lowerOneValue(entries, entries + bytes);
  const block = valueMoved ? allocate(bytes) : lowerBlock(old, bytes);
  if (block !== 0) {
    fillBlock(block, entries, bytes);
    if (atomic.cmpxchg<u64>(bin, word, nextWord(word, block)) === word) {
      // returnBlock starts with an atomic load, as freeing must: see blockBytes.
      returnBlock(old);
      if (valueMoved) returnBlock(oldChunk);
      return valueMoved;
    }
    release(block);
  }
  if (valueMoved) release(newChunk);
  return false;
}

/** Does this thread's share of compaction, if any is due. It uses the scratch space. */
export function compact(): void {
  const span = claimSweep();
  const end = <u64>sweepStart + span;
  for (let hash = <u64>sweepStart; hash < end; ) {
    const bin = locate(<u32>hash);
    if (!compactBin(bin, locatedWord)) hash = endOfLocated(hash);
  }
}
