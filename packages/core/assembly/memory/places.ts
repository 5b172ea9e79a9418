// Addresses for the sibling packages' kernels, which know no offset of core's.

import {
  CHUNK_DATA,
  DESCRIPTORS,
  HEADER_FIRST_HASH,
  HEADER_SEED,
  LANE_KEY,
  LANE_RESULT,
  LANE_SCRATCH,
  LANE_TABLE,
  LANE_VALUE,
  REF_CHUNK,
  REF_LENGTH,
  ROOT,
} from "../../src/layout";
import { pageCount } from "./search";
import { lane } from "./self";

/** For a table to lay out as it likes: a part of the header, an area that grows with `maxBytes`, and a part of each lane. */
export function root(): u32 {
  return ROOT;
}

export function tableArea(): u32 {
  return DESCRIPTORS + (pageCount << 3);
}

export function areaOf(someLane: u32): u32 {
  return someLane + LANE_TABLE;
}

export function scratch(): u32 {
  return lane + LANE_SCRATCH;
}

export function keyCell(): u32 {
  return lane + LANE_KEY;
}

export function valueCell(): u32 {
  return lane + LANE_VALUE;
}

export function resultCell(): u32 {
  return lane + LANE_RESULT;
}

export function seedWord(): u32 {
  return HEADER_SEED;
}

/** The hash at which iteration starts: see HEADER_FIRST_HASH. */
export function firstHashWord(): u32 {
  return HEADER_FIRST_HASH;
}

/** The fields of a blob's reference, and the contents of a chunk. */
export function chunkField(ref: u32): u32 {
  return ref + REF_CHUNK;
}

export function lengthField(ref: u32): u32 {
  return ref + REF_LENGTH;
}

export function dataOf(chunk: u32): u32 {
  return chunk + CHUNK_DATA;
}
