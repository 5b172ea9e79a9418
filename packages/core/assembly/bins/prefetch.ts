// A look-up in a large table waits for two cache misses, one after the other. For a batch, the misses of many keys
// are started together beforehand. WebAssembly has no prefetch, so these are loads whose results are ignored.

import { LANE_SCRATCH } from "../../src/layout";
import { lane } from "../memory/self";
import { contentBytes } from "./entry";
import { hashKey } from "./hash";
import { blockOf, locate, locatedWord } from "./table";

/** Makes the lane's key number `index` of the next `prefetch`. */
export function expectKey(index: u32, keyShape: u32): void {
  store<u32>(lane + LANE_SCRATCH + (index << 2), hashKey(keyShape));
}

export function prefetch(keys: u32): void {
  const start = lane + LANE_SCRATCH;
  const end = start + (keys << 2);
  for (let at = start; at < end; at += 4) {
    locate(load<u32>(at));
    store<u32>(at, blockOf(locatedWord));
  }
  // The blocks may have been freed, which is harmless: their length is bounded, and nothing is concluded.
  for (let at = start; at < end; at += 4) {
    const block = load<u32>(at);
    atomic.load<u64>(block + max<u32>(contentBytes(block), 8) - 8);
  }
}
