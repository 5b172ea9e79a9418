// What the director does before and after the threads of a scenario.

import {
  DESCRIPTORS,
  HEADER_PAGE_COUNT,
  LANE_VALUE,
  PAGE_BYTES,
  ROOT,
} from "../../../packages/core/build/layout.js";
import * as N from "../../../packages/nbhm-long/build/layout.js";
import { TINY_LEAF_SLOTS } from "../build/patches.js";
import { toKey, toValue } from "../history/values.js";

/** Scenarios use keys below these. */
export const FRESH_KEYS = 100;
const FILLER_KEYS = 1000;
const GROWTH = 16;
const REFUSALS = 32;

/** Stores ever smaller values until the map takes no more. */
export function fillUp(perform) {
  let key = FILLER_KEYS;
  while (key < FILLER_KEYS + 4) perform(["set", key++, 0]);
  for (const value of ["B0", "b0", 0]) {
    // The long map can refuse one key and have room for the next.
    for (let refusals = 0; refusals < REFUSALS; ) if (perform(["set", key++, value]).error) refusals++;
  }
  // It can also run out of slots with room left for values, which the entries then take.
  for (const value of ["G0", "B0"]) {
    while (key > FILLER_KEYS && perform(["replace", key - 1, value]).error === undefined) key--;
  }
}

/** Takes every block that is still free, so that each write has to go through the reserve. Returns the blocks. */
export function drain({ table: { heap } }, unwatched) {
  const take = () => unwatched(() => heap.kernel.allocateBlob(heap.lane + LANE_VALUE, 8, 0));
  const blocks = [];
  for (let block = take(); block !== 0; block = take()) blocks.push(block);
  return blocks;
}

/** Freezes every value word of a long map whose nodes have all been visited. */
export function freezeLeaves(memory) {
  const words = new Uint32Array(memory.buffer);
  const directory = DESCRIPTORS + words[HEADER_PAGE_COUNT / 4] * 8;
  const freeze = (node) => {
    const word = words[(directory + node * N.NODE_BYTES) / 4];
    const page = word - (word % PAGE_BYTES);
    if ((word & N.NODE_KIND_MASK) === N.NODE_SPLIT) [2 * node, 2 * node + 1].forEach(freeze);
    else
      for (let n = 0; n < TINY_LEAF_SLOTS; n++)
        words[(page + n * N.SLOT_BYTES + N.SLOT_VALUE) / 4] |= N.FROZEN;
  };
  const first = words[(ROOT + N.ROOT_FIRST_LEVEL) / 4];
  for (let node = first; node < 2 * first; node++) freeze(node);
}

/**
 * The work that follows a stop: it writes every key, which takes over any that is held and reuses freed blocks,
 * and adds enough keys for further resizes, which must reach `capacity`.
 */
export function aftermath(keys, full) {
  const operations = [...keys].flatMap((key) => [
    ["put", key, `b${900 + key}`],
    ["put", key, 900 + key],
  ]);
  if (full) return { operations, capacity: 0 };
  for (let n = 0; n < GROWTH; n++) operations.push(["set", FRESH_KEYS + n, n]);
  return { operations, capacity: GROWTH };
}

/** One operation holds at most a value and the one it replaces, and two copies of its key. Rounding adds a quarter. */
export function bytesInFlight({ setup = [], threads, keyForms }) {
  const tokens = [...setup, ...threads.flat()].flatMap((operation) => operation.slice(2));
  const longest = (items) => items.reduce((most, item) => Math.max(most, item?.length ?? 0), 0);
  const keys = keyForms.map((_, token) => toKey(token, keyForms));
  return Math.ceil(2.5 * (longest(tokens.map(toValue)) + longest(keys)));
}
