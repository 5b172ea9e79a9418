// The read of a number under a number key, in the steps of lookup.ts. It needs no lane, and it has no loop and no
// branch on where in the block the key is. In a large table the processor can therefore start the next read's
// cache misses while it waits for this one's. Every instruction counts towards that.

import { BLOCK_WORDS_SHIFT, ENTRY_KEY, NUMBER_SHAPE, VALUE_SHAPE_SHIFT } from "../../src/layout";
import { lastReadable } from "../memory/access";
import { hashNumber } from "./hash";
import { isReachableBlock } from "./quick";
import { blockOf, likelyBin } from "./table";

/** The `meta` of an unmarked entry whose key and value are numbers, and the place of that value. */
const PAIR: u32 = (NUMBER_SHAPE << VALUE_SHAPE_SHIFT) | NUMBER_SHAPE;
const PAIR_VALUE: u32 = ENTRY_KEY + 8;
const PAIR_BYTES: u32 = PAIR_VALUE + 8;

/** Stays if the entry seems to have the key. */
function step(entry: u32, key: u64): u32 {
  return select<u32>(entry, entry + PAIR_BYTES, atomic.load<u64>(entry, ENTRY_KEY) === key);
}

/** The key's value, if it is among the first four entries of a block of such pairs. NaN means "call `get`". */
export function getNumber(number: f64): f64 {
  // Keys are compared by their bits, so -0 becomes 0.
  const key = reinterpret<u64>(number + 0);
  const bin = inline.always(likelyBin(inline.always(hashNumber(key))));
  if (bin > lastReadable) return NaN;
  const word = atomic.load<u64>(bin);
  const block = blockOf(word);
  if (!isReachableBlock(block)) return NaN;
  // An empty bin's block is address 0, where the layout's version is not a pair's `meta`.
  const first = atomic.load<u32>(block);
  const second = step(block, key);
  const third = step(second, key);
  const entry = step(third, key);
  if (entry - block >= (first >> BLOCK_WORDS_SHIFT) << 3) return NaN;
  // Each step passed over a pair, so it came to an entry and not to the middle of some value.
  const passed = (first ^ PAIR) | (atomic.load<u32>(second) ^ PAIR) | (atomic.load<u32>(third) ^ PAIR);
  if ((passed | (atomic.load<u32>(entry) ^ PAIR)) << (32 - BLOCK_WORDS_SHIFT)) return NaN;
  if (atomic.load<u64>(entry, ENTRY_KEY) !== key) return NaN;
  const value = atomic.load<u64>(entry, PAIR_VALUE);
  if (atomic.load<u64>(bin) !== word) return NaN;
  return reinterpret<f64>(value);
}
