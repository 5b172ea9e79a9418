// Reads: load the bin's word, copy out what is needed, load the word again. A block is freed only after its word
// has changed, so an unchanged word proves the copy whole. Readers hold nothing, so a dead one costs nothing.

import {
  ENTRY_HASH,
  ENTRY_KEY,
  LANE_KEY,
  LANE_RESULT,
  LANE_SEEN_BIN,
  LANE_SEEN_WORD,
  REF_SERIAL,
  SHAPE_MASK,
} from "../../src/layout";
import { cellBytes, copyRacy, isBlob } from "../memory/access";
import { copyToLane, sameBlob, sameWords } from "../memory/blobs";
import { lane } from "../memory/self";
import { contentBytes, entryBytes, keyShapeOf, valueOffset, valueShapeOf } from "./entry";
import { hashInline, hashKey } from "./hash";
import { IN_DOUBT, quickGet } from "./quick";
import { blockOf, locate, locatedWord } from "./table";

/** The address of the entry for the lane's key among `bytes` of entries, which may be garbage, or 0. */
export function find(entries: u32, bytes: u32, hash: u32, keyShape: u32): u32 {
  const wanted = ((<u64>hash) << 32) | keyShape;
  const compared = ((<u64>u32.MAX_VALUE) << 32) | SHAPE_MASK;
  const key = lane + LANE_KEY;
  for (let entry = entries; entry < entries + bytes; ) {
    const header = atomic.load<u64>(entry);
    if ((header & compared) === wanted) {
      const stored = entry + ENTRY_KEY;
      if (isBlob(keyShape) ? sameBlob(key, stored) : sameWords(key, stored, cellBytes(keyShape)))
        return entry;
    }
    entry += entryBytes(<u32>header);
  }
  return 0;
}

/** Copies the value of the lane's key to the result cell and returns its shape, or 0 if there is none. */
export function get(keyShape: u32): u32 {
  if (isBlob(keyShape)) return getByHash(hashKey(keyShape), keyShape);
  const hash = inline.always(hashInline(keyShape));
  const shape = inline.always(quickGet(hash, keyShape));
  return shape === IN_DOUBT ? getByHash(hash, keyShape) : shape;
}

function getByHash(hash: u32, keyShape: u32): u32 {
  while (true) {
    const bin = inline.always(locate(hash));
    const word = locatedWord;
    const block = blockOf(word);
    const entry = inline.always(find(block, contentBytes(block), hash, keyShape));
    let shape: u32 = 0;
    if (entry !== 0) {
      const meta = atomic.load<u32>(entry);
      shape = valueShapeOf(meta);
      copyRacy(lane + LANE_RESULT, entry + valueOffset(meta), cellBytes(shape));
    }
    if (atomic.load<u64>(bin) === word) {
      store<u64>(lane + LANE_SEEN_WORD, word);
      store<u32>(lane + LANE_SEEN_BIN, bin);
      return shape;
    }
  }
}

function refersTo(cell: u32, shape: u32, serial: f64): bool {
  return isBlob(shape) && atomic.load<u64>(cell + REF_SERIAL) === reinterpret<u64>(serial);
}

/**
 * Whether a blob that was seen under `hash` is still in the map, which proves a copy made since then whole.
 * Asking about the blob rather than its bin's word means that busy neighbours cannot starve a long copy.
 */
export function holdsBlob(hash: u32, serial: f64): bool {
  return isHeld(hash, serial, true);
}

/** Copies a short blob to the lane, and returns whether the copy is whole. */
export function fetchBlob(cell: u32, hash: u32): bool {
  copyToLane(cell);
  return isHeld(hash, load<f64>(lane + cell + REF_SERIAL), false);
}

/** A copy made with `plainLoads`, as JavaScript's is, takes a swap to validate: see memory/access.ts. */
function isHeld(hash: u32, serial: f64, plainLoads: bool): bool {
  while (true) {
    const bin = locate(hash);
    const word = locatedWord;
    const end = blockOf(word) + contentBytes(blockOf(word));
    let held = false;
    for (let entry = blockOf(word); entry < end && !held; ) {
      const meta = atomic.load<u32>(entry);
      held =
        atomic.load<u32>(entry + ENTRY_HASH) === hash &&
        (refersTo(entry + ENTRY_KEY, keyShapeOf(meta), serial) ||
          refersTo(entry + valueOffset(meta), valueShapeOf(meta), serial));
      entry += entryBytes(meta);
    }
    const now = plainLoads ? atomic.cmpxchg<u64>(bin, word, word) : atomic.load<u64>(bin);
    if (now === word) return held;
  }
}

/** Whether the bin in which the last `get` looked is as it was then. */
export function isAsSeen(): bool {
  return atomic.load<u64>(load<u32>(lane + LANE_SEEN_BIN)) === load<u64>(lane + LANE_SEEN_WORD);
}
