// Questions about the whole table that copy nothing out of it.

import { firstHashWord, root, size as sizeInLeaves } from "../../core/assembly/memory/internal";
import { SLOT_VALUE, ZERO_SLOT } from "../src/layout";
import { endOfLocated, indexIn, locate, locatedLevel, locatedWord, startOf } from "./directory";
import { hasValues } from "./rebuild";

const HASHES: u64 = 1 << 32;

/** See `firstHashWord`. Any answer is safe, so the pages may have been freed. */
export function firstHash(): u32 {
  const start = atomic.load<u32>(firstHashWord());
  for (let hash = <u64>start; hash < HASHES + start; hash += endOfLocated(<u32>hash) - <u32>hash) {
    locate(<u32>hash);
    if (!hasValues(locatedWord)) continue;
    const first = <u32>startOf(locatedLevel, indexIn(locatedLevel, <u32>hash));
    if (first !== start) atomic.store<u32>(firstHashWord(), first);
    return first;
  }
  return start;
}

/** No lane counts key 0, so its word is never pending. */
export function size(): i32 {
  return sizeInLeaves() + <i32>(atomic.load<u64>(root() + ZERO_SLOT + SLOT_VALUE) !== 0);
}
