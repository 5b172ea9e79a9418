// Operations on a chunk of keys in the lane. Each key is an operation of its own, in order.

import { lane } from "../../core/assembly/heap/self";
import {
  ADD,
  DONE,
  LANE_RESULT,
  LANE_VALUE,
  NUMBER_SHAPE,
  OUTCOME_SHAPE_SHIFT,
  STATUS_MASK,
} from "../../core/src/layout";
import { CHUNK_CELLS, CHUNK_KEYS, CHUNK_SHAPES, LANE_COUNT, NODE_LEAF, SLOT_BYTES } from "../src/layout";
import { kindOf, likelyNode, locate, locatedWord, pageOf, reachPage } from "./directory";
import { hashOf } from "./hash";
import { find, read } from "./lookup";
import { homeOffset } from "./slots";
import { update } from "./update";
import { isBox, unpackInline } from "./values";

function keyAt(index: u32): u64 {
  return load<u64>(lane + CHUNK_KEYS + (index << 3));
}

/**
 * Loads each key's first two slots and ignores them, as WebAssembly has no prefetch. Nothing depends on those
 * loads, so the processor has many of their cache misses under way at once. A freed page is harmless to load.
 */
function warm(entries: u32): void {
  // The addresses come first, so that the loop of loads is short and more of it fits the processor's window.
  for (let index: u32 = 0; index < entries; index++) {
    const hash = hashOf(keyAt(index));
    let leaf = atomic.load<u64>(likelyNode(hash));
    if (kindOf(leaf) !== NODE_LEAF) {
      locate(hash);
      leaf = locatedWord;
    }
    reachPage(pageOf(leaf));
    store<u32>(lane + CHUNK_SHAPES + (index << 2), pageOf(leaf) + homeOffset(hash));
  }
  for (let index: u32 = 0; index < entries; index++) {
    const slot = load<u32>(lane + CHUNK_SHAPES + (index << 2));
    atomic.load<u64>(slot);
    atomic.load<u64>(slot + SLOT_BYTES);
  }
}

/** Gives each key its value's shape, and the first 8 bytes of its cell. */
export function getMany(entries: u32): void {
  warm(entries);
  for (let index: u32 = 0; index < entries; index++) {
    const cell = lane + CHUNK_CELLS + (index << 3);
    const word = inline.always(find(keyAt(index)));
    let shape: u32;
    if (isBox(word)) {
      shape = read(keyAt(index));
      store<u64>(cell, load<u64>(lane + LANE_RESULT));
    } else {
      shape = unpackInline(word, cell);
    }
    store<u32>(lane + CHUNK_SHAPES + (index << 2), shape);
  }
}

/**
 * Runs `update` for each key with its 8-byte cell, until one is not DONE. Returns how many were, and leaves in
 * the lane how many values they replaced.
 */
export function updateMany(entries: u32, shape: u32, flags: u32): u32 {
  warm(entries);
  let replaced: u32 = 0;
  let index: u32 = 0;
  for (; index < entries; index++) {
    const key = keyAt(index);
    store<u64>(lane + LANE_VALUE, load<u64>(lane + CHUNK_CELLS + (index << 3)));
    let outcome: u32;
    if (shape !== NUMBER_SHAPE) outcome = update(key, shape, flags);
    else if (flags & ADD) outcome = inline.always(update(key, NUMBER_SHAPE, ADD));
    else outcome = inline.always(update(key, NUMBER_SHAPE, 0));
    if ((outcome & STATUS_MASK) !== DONE) break;
    replaced += <u32>(outcome >> OUTCOME_SHAPE_SHIFT !== 0);
  }
  store<u32>(lane + LANE_COUNT, replaced);
  return index;
}
