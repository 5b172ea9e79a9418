// Where iteration starts.

import { HEADER_FIRST_HASH } from "../../src/layout";
import { contentBytes, entryBytes, valueShapeOf } from "./entry";
import { blockOf, endOfLocated, locate, locatedWord } from "./table";

const HASHES: u64 = 1 << 32;

/** How many values the bin of a hash has. Afterwards `endOfLocated` tells where it ends. */
function valuesAt(hash: u32): i32 {
  while (true) {
    const bin = locate(hash);
    const word = locatedWord;
    const end = blockOf(word) + contentBytes(blockOf(word));
    let values = 0;
    for (let entry = blockOf(word); entry < end; ) {
      const meta = atomic.load<u32>(entry);
      values += <i32>(valueShapeOf(meta) !== 0);
      entry += entryBytes(meta);
    }
    if (atomic.load<u64>(bin) === word) return values;
  }
}

/** See HEADER_FIRST_HASH. */
export function firstHash(): u32 {
  const start = atomic.load<u32>(HEADER_FIRST_HASH);
  for (let hash = <u64>start; hash < HASHES + start; hash = endOfLocated(hash)) {
    if (valuesAt(<u32>hash) === 0) continue;
    if (<u32>hash !== start) atomic.store<u32>(HEADER_FIRST_HASH, <u32>hash);
    return <u32>hash;
  }
  return start;
}
