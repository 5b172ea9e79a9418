// The commonest write, taken on a shorter path than update.ts: an inline value replaces one of the same shape.
// The new block is copied straight from the old, with no draft. The swap validates that copy, and until it
// succeeds nothing has been concluded from it.

import {
  ADD,
  ENTRY_MARKED,
  KEEP_REPLACED,
  LANE_RESULT,
  LANE_VALUE,
  SHAPE_MASK,
  VALUE_SHAPE_SHIFT,
} from "../../src/layout";
import { allocate, release } from "../heap/allocate";
import { copyOwned, copyRacy } from "../heap/memory";
import { lane } from "../heap/self";
import { cellBytes, contentBytes, isBlob, valueOffset } from "./entry";
import { find } from "./lookup";
import { blockOf, nextWord } from "./table";

export function mayOverwrite(valueShape: u32, flags: u32): bool {
  return (flags & ~(ADD | KEEP_REPLACED)) === 0 && valueShape !== 0 && !isBlob(valueShape);
}

/** Does what `update` would, and returns true; or does nothing, for whatever reason, and returns false. */
export function tryOverwrite(
  bin: u32,
  word: u64,
  hash: u32,
  keyShape: u32,
  valueShape: u32,
  flags: u32,
): bool {
  const old = blockOf(word);
  const bytes = contentBytes(old);
  const entry = inline.always(find(old, bytes, hash, keyShape));
  if (entry === 0) return false;
  const compared = ENTRY_MARKED | (SHAPE_MASK << VALUE_SHAPE_SHIFT);
  if ((atomic.load<u32>(entry) & compared) !== valueShape << VALUE_SHAPE_SHIFT) return false;
  const offset = entry - old + valueOffset(keyShape);
  const valueBytes = cellBytes(valueShape);
  // Garbage can look like an entry that runs past the end, and the write below must stay in the new block.
  if (offset + valueBytes > bytes) return false;

  const block = inline.always(allocate(bytes));
  if (block === 0) return false;
  copyRacy(block, old, bytes);
  const value = block + offset;
  if (flags & ADD) {
    const sum = load<f64>(value) + load<f64>(lane + LANE_VALUE);
    store<f64>(value, sum);
    store<f64>(lane + LANE_RESULT, sum);
  } else {
    if (flags & KEEP_REPLACED) copyOwned(lane + LANE_RESULT, value, valueBytes);
    copyOwned(value, lane + LANE_VALUE, valueBytes);
  }
  // Publishes the new block. Losing means that the copy may be garbage, which nobody has seen.
  const won = atomic.cmpxchg<u64>(bin, word, nextWord(word, block)) === word;
  inline.always(release(won ? old : block));
  return won;
}
