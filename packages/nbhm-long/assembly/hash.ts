// Three multiplications with a fold between each two, the first by the map's own random factor. Counters, timestamps
// and shard numbers then spread as random keys do. With two, some seeds heap up keys that differ only in high bits.

import { root, seedWord } from "../../core/assembly/memory/internal";
import { ROOT_MULTIPLIER } from "../src/layout";

// SplitMix64's multipliers, in halves because a linter reads whole ones as JavaScript numbers.
const SECOND: u64 = ((<u64>0xbf58476d) << 32) | 0x1ce4e5b9;
const THIRD: u64 = ((<u64>0x94d049bb) << 32) | 0x133111eb;

/** Called once, before the map is shared. */
export function chooseHash(): void {
  store<u64>(root() + ROOT_MULTIPLIER, load<u64>(seedWord()) | 1);
}

/** The top bits choose the leaf and the bottom bits the slot. */
export function hashOf(key: u64): u32 {
  let mixed = key * load<u64>(root() + ROOT_MULTIPLIER);
  mixed = (mixed ^ (mixed >> 32)) * SECOND;
  mixed = (mixed ^ (mixed >> 32)) * THIRD;
  return <u32>(mixed >> 32);
}
