// Two rounds of shift and multiply, each under half of the map's random seed. Every bit of the key reaches every
// bit of the hash, so counters, timestamps and shard numbers spread as random keys do.

import { HEADER_SEED } from "../../core/src/layout";

// SplitMix64's multipliers, in halves because a linter reads whole ones as JavaScript numbers.
const FIRST: u64 = ((<u64>0xbf58476d) << 32) | 0x1ce4e5b9;
const SECOND: u64 = ((<u64>0x94d049bb) << 32) | 0x133111eb;

/** The top bits choose the leaf and the bottom bits the slot. The seed never changes once the map is shared. */
export function hashOf(key: u64): u32 {
  let mixed = key ^ load<u64>(HEADER_SEED);
  mixed = (mixed ^ (mixed >> 32)) * FIRST + load<u64>(HEADER_SEED + 8);
  mixed = (mixed ^ (mixed >> 29)) * SECOND;
  return <u32>(mixed >> 32);
}
