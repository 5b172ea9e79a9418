// Operations on a chunk of keys in the lane. Each key is an operation of its own, in order.

import {
  ADD,
  areaOf,
  DONE,
  lane,
  NUMBER_SHAPE,
  OUTCOME_SHAPE_SHIFT,
  resultCell,
  STATUS_MASK,
  scratch,
  valueCell,
} from "../../core/assembly/memory/internal";
import {
  CHUNK_CELLS,
  CHUNK_KEYS,
  CHUNK_SHAPES,
  FROZEN,
  LANE_COUNT,
  LINE_BYTES,
  NODE_LEAF,
  SLOT_BYTES,
} from "../src/layout";
import { kindOf, likelyNode, locate, locatedWord, pageOf, reachPage } from "./directory";
import { hashOf } from "./hash";
import { read } from "./lookup";
import { quickFind, quickUpdate } from "./quick";
import { homeOffset } from "./slots";
import { update } from "./update";
import { isBox, numberWord, unpackInline } from "./values";

function keyAt(index: u32): u64 {
  return load<u64>(scratch() + CHUNK_KEYS + (index << 3));
}

/**
 * Loads each key's home line and ignores it, as WebAssembly has no prefetch. Nothing depends on those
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
    store<u32>(scratch() + CHUNK_SHAPES + (index << 2), pageOf(leaf) + homeOffset(hash));
  }
  const lines = scratch() + CHUNK_SHAPES;
  const end = lines + (entries << 2);
  for (let at = lines; at < end; at += 4) atomic.load<u8>(load<u32>(at));
  // A key whose line is full may be in the next. Those lines are listed first too.
  let listed = lines;
  for (let at = lines; at < end; at += 4) {
    const line = load<u32>(at);
    store<u32>(listed, line + LINE_BYTES);
    listed += (<u32>(load<u64>(line, LINE_BYTES - SLOT_BYTES) !== 0)) << 2;
  }
  for (let at = lines; at < listed; at += 4) atomic.load<u8>(load<u32>(at));
}

/** Gives each key its value's shape, and the first 8 bytes of its cell. */
export function getMany(entries: u32): void {
  warm(entries);
  for (let index: u32 = 0; index < entries; index++) {
    const cell = scratch() + CHUNK_CELLS + (index << 3);
    const word = inline.always(quickFind(keyAt(index)));
    let shape: u32;
    if (word & FROZEN || isBox(word)) {
      shape = read(keyAt(index));
      store<u64>(cell, load<u64>(resultCell()));
    } else {
      shape = unpackInline(word, cell);
    }
    store<u32>(scratch() + CHUNK_SHAPES + (index << 2), shape);
  }
}

/**
 * Runs `update` for each key with its 8-byte cell, until one is not DONE. Returns how many were, and leaves in
 * the lane, after deletes, how many found a value.
 */
export function updateMany(entries: u32, shape: u32, flags: u32): u32 {
  warm(entries);
  let found: u32 = 0;
  let index: u32 = 0;
  for (; index < entries; index++) {
    const key = keyAt(index);
    const cell = load<u64>(scratch() + CHUNK_CELLS + (index << 3));
    const adding = (flags & ADD) !== 0;
    if (
      shape === NUMBER_SHAPE &&
      inline.always(quickUpdate(key, numberWord(reinterpret<f64>(cell)), adding)) !== 0
    )
      continue;
    store<u64>(valueCell(), cell);
    const outcome = update(key, shape, flags);
    if ((outcome & STATUS_MASK) !== DONE) break;
    found += <u32>(outcome >> OUTCOME_SHAPE_SHIFT !== 0);
  }
  store<u32>(areaOf(lane) + LANE_COUNT, found);
  return index;
}
