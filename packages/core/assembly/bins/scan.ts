// A scan walks the hash space, not the table. Bins only ever split, so the end of one is a boundary for ever:
// each hash is passed once, in one validated copy of its bin, however the table grows meanwhile.

import { LANE_SCAN_END, LANE_SCRATCH, LANE_SCRATCH_BYTES } from "../../src/layout";
import { copyRacy } from "../heap/memory";
import { lane } from "../heap/self";
import { contentBytes } from "./entry";
import { blockOf, endOfLocated, locate, locatedWord } from "./table";

/**
 * Copies whole bins to the scratch space, from the one that holds hash `from`, until it is full or `to` is
 * reached. Returns the bytes copied, and leaves in the lane the first hash not covered.
 */
export function scan(from: f64, to: f64): u32 {
  let hash = <u64>from;
  let total: u32 = 0;
  while (hash < <u64>to) {
    const bin = locate(<u32>hash);
    const word = locatedWord;
    const bytes = contentBytes(blockOf(word));
    if (total + bytes > <u32>LANE_SCRATCH_BYTES) break;
    copyRacy(lane + LANE_SCRATCH + total, blockOf(word), bytes);
    if (atomic.load<u64>(bin) !== word) continue;
    total += bytes;
    hash = endOfLocated(hash);
  }
  store<f64>(lane + LANE_SCAN_END, min(<f64>hash, to));
  return total;
}
