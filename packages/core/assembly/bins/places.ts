// Addresses for the kernels that are built on the bins. See also memory/places.ts.

import { BINS_EXTENSION, ENTRY_HASH, ENTRY_KEY, LANE_EXTENSION, LANE_HASH } from "../../src/layout";
import { lane } from "../memory/self";

/** The parts of the root and of a lane that the bins leave free. */
export function extension(): u32 {
  return BINS_EXTENSION;
}

export function laneExtension(someLane: u32): u32 {
  return someLane + LANE_EXTENSION;
}

/** The hash of the last key. */
export function hashCell(): u32 {
  return lane + LANE_HASH;
}

export function hashField(entry: u32): u32 {
  return entry + ENTRY_HASH;
}

export function keyField(entry: u32): u32 {
  return entry + ENTRY_KEY;
}
