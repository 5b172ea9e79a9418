// Scans, a leaf at a time. The leaf's page is pinned, so the scan never starts again: if the leaf is replaced
// meanwhile, the page goes on showing what it held then. A key has one slot in it, so none is seen twice.

import { areaOf, lane, root, scratch } from "../../core/assembly/memory/internal";
import {
  CHUNK_CELLS,
  CHUNK_ENTRIES,
  CHUNK_KEYS,
  CHUNK_SHAPES,
  LANE_COUNT,
  LANE_RANGE_END,
  SCAN_DOUBLES,
  SCAN_INTS,
  SCAN_MORE,
  SCAN_NUMBERS,
  SCAN_REFUSED,
  SLOT_BYTES,
  SLOT_VALUE,
  WORD_SMALL,
  ZERO_SLOT,
} from "../src/layout";
import { endOfLocated, indexIn, locatedLevel, locatedWord, pageOf, startOf } from "./directory";
import { hashOf } from "./hash";
import { claimsOf } from "./pages";
import { locatePinned } from "./pins";
import { countValues } from "./rebuild";
import { LEAF_BYTES, valueAt } from "./slots";
import { isBox, isNumber, numberOf, unpackInline } from "./values";

/** An even number, about a third of a leaf. Their words fit the scratch space, with that of key 0. */
const NUMBER_SLOTS: u32 = 344;

let leaf: u64 = 0;
let cursor: u32 = 0;
let end: u32 = 0;
let firstHash: u32 = 0;
let lastHash: u32 = 0;
/** Whether the leaf has hashes outside those two. */
let partial = false;
let zeroPending = false;

/** Opens the leaf of hash `from`, and leaves in the lane where its part of [from, to) ends. */
export function openScan(from: u32, to: f64): void {
  locatePinned(from);
  leaf = locatedWord;
  const rangeEnd = min<u64>(endOfLocated(from), <u64>to);
  store<f64>(areaOf(lane) + LANE_RANGE_END, <f64>rangeEnd);
  firstHash = from;
  lastHash = <u32>(rangeEnd - 1);
  partial = rangeEnd !== endOfLocated(from) || from !== startOf(locatedLevel, indexIn(locatedLevel, from));
  cursor = pageOf(leaf);
  end = cursor === 0 ? 0 : cursor + LEAF_BYTES;
  zeroPending = inRange(0);
}

function inRange(key: u64): bool {
  return hashOf(key) - firstHash <= lastHash - firstHash;
}

function zeroValue(): u64 {
  return zeroPending ? atomic.load<u64>(root() + ZERO_SLOT + SLOT_VALUE) : 0;
}

// Whether a slot is in use cannot be predicted, so the loops over slots do not branch on it. They store what each has,
// and move on past that only if it counts.

/** `at` is the chunk's address plus the entry's offset in the chunk's keys and cells. Returns the same for the next. */
function keepEntry(at: u32, key: u64, value: u64): u32 {
  store<u64>(at, key, CHUNK_KEYS);
  store<u64>(at, value, CHUNK_CELLS);
  return at + ((<u32>(value !== 0)) << 3);
}

/** Turns the value words in the chunk's cells into cells and shapes. */
function unpackChunk(chunk: u32, count: u32): void {
  for (let index: u32 = 0; index < count; index++) {
    const cell = chunk + CHUNK_CELLS + (index << 3);
    const value = load<u64>(cell);
    store<u32>(
      chunk + (index << 2),
      isBox(value) ? 0 : inline.always(unpackInline(value, cell)),
      CHUNK_SHAPES,
    );
  }
}

/**
 * Puts the open leaf's next keys in the chunk, and their number in the lane; with `values`, those too, a boxed one as
 * shape 0. Returns whether there may be more. No write by this thread may come between `openScan` and the last step.
 */
export function stepScan(values: bool): bool {
  const chunk = scratch();
  const last = end;
  const filtered = partial;
  let at = keepEntry(chunk, 0, zeroValue());
  let slot = cursor;
  for (; slot < last && at < chunk + (CHUNK_ENTRIES << 3); slot += SLOT_BYTES) {
    let value = inline.always(valueAt(leaf, slot));
    // The key was claimed before the value was stored.
    const key = atomic.load<u64>(slot);
    if (filtered) value &= -(<u64>inRange(key));
    at = keepEntry(at, key, value);
  }
  zeroPending = false;
  cursor = slot;
  if (values) unpackChunk(chunk, (at - chunk) >> 3);
  store<u32>(areaOf(lane) + LANE_COUNT, (at - chunk) >> 3);
  return slot < last;
}

/** The bits of all the words that `copyWords` last kept. */
let copiedBits: u64 = 0;

/** Copies the value words that some slots have in the range, and returns where they end. */
function copyWords(to: u32, first: u32, last: u32): u32 {
  let at = to;
  let bits: u64 = 0;
  if (partial) {
    for (let slot = first; slot < last; slot += SLOT_BYTES) {
      const word = atomic.load<u64>(slot, SLOT_VALUE);
      const kept = word & -(<u64>inRange(atomic.load<u64>(slot)));
      at = keepWord(at, kept);
      bits |= kept;
    }
  } else {
    for (let slot = first; slot < last; slot += 2 * SLOT_BYTES) {
      const one = atomic.load<u64>(slot, SLOT_VALUE);
      const other = atomic.load<u64>(slot, SLOT_BYTES + SLOT_VALUE);
      at = keepWord(keepWord(at, one), other);
      bits |= one | other;
    }
  }
  copiedBits = bits;
  return at;
}

function keepWord(at: u32, word: u64): u32 {
  store<u64>(at, word);
  return at + ((<u32>(word !== 0)) << 3);
}

/**
 * A step that puts only values in the scratch space, and their number in the lane. It returns how they are stored, plus
 * SCAN_MORE. Unless all are numbers, and none is frozen, it returns SCAN_REFUSED and leaves them to `stepScan`.
 */
export function stepNumbers(): u32 {
  const words = scratch() + SCAN_NUMBERS;
  const last = min(cursor + NUMBER_SLOTS * SLOT_BYTES, end);
  const zero = zeroValue();
  const wordsEnd = copyWords(keepWord(words, zero), cursor, last);
  // Every other kind of word has some other bit in its low half.
  const small = (<u32>(copiedBits | zero) & ~WORD_SMALL) === 0;
  for (let at = words; !small && at < wordsEnd; at += 8) {
    const word = load<u64>(at);
    if (!isNumber(word)) return SCAN_REFUSED;
    store<f64>(at, numberOf(word));
  }
  zeroPending = false;
  cursor = last;
  store<u32>(areaOf(lane) + LANE_COUNT, (wordsEnd - words) >> 3);
  return (small ? SCAN_INTS : SCAN_DOUBLES) | (last < end ? SCAN_MORE : 0);
}

/** For dump(): how many values the open leaf has, or -1 if it has no page. */
export function scannedValues(): i32 {
  return pageOf(leaf) === 0 ? -1 : countValues(leaf);
}

export function scannedClaims(): u32 {
  return atomic.load<u16>(claimsOf(pageOf(leaf)));
}
