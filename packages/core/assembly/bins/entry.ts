// The parts of an entry and of a block. `meta` is the low half of an entry's header. It may come from freed
// memory, so every size derived from it is bounded by the width of its field.

import {
  BLOCK_WORDS_SHIFT,
  ENTRY_KEY,
  ENTRY_MARKED,
  LANE_SCRATCH_BYTES,
  SHAPE_MASK,
  TICKET_BYTES,
  VALUE_SHAPE_SHIFT,
} from "../../src/layout";
import { cellBytes, copyOwned, copyRacy, reach } from "../memory/access";

export function keyShapeOf(meta: u32): u32 {
  return meta & SHAPE_MASK;
}

export function valueShapeOf(meta: u32): u32 {
  return (meta >> VALUE_SHAPE_SHIFT) & SHAPE_MASK;
}

export function isMarked(meta: u32): bool {
  return (meta & ENTRY_MARKED) !== 0;
}

export function valueOffset(meta: u32): u32 {
  return ENTRY_KEY + cellBytes(keyShapeOf(meta));
}

export function ticketOffset(meta: u32): u32 {
  return valueOffset(meta) + cellBytes(valueShapeOf(meta));
}

export function entryBytes(meta: u32): u32 {
  return ticketOffset(meta) + (isMarked(meta) ? TICKET_BYTES : 0);
}

/** The length of a block's entries, from the `meta` of its first. */
export function lengthIn(meta: u32): u32 {
  return min<u32>((meta >> BLOCK_WORDS_SHIFT) << 3, LANE_SCRATCH_BYTES);
}

/** The length of the entries in a block that may have been freed. */
export function contentBytes(block: u32): u32 {
  if (block === 0) return 0;
  reach(block);
  return lengthIn(atomic.load<u32>(block));
}

/** Copies out a block that may have been freed, and returns its length. */
export function copyBlock(to: u32, block: u32): u32 {
  const bytes = contentBytes(block);
  copyRacy(to, block, bytes);
  return bytes;
}

/** Records in a block that this thread owns how long its entries are. */
export function sealBlock(block: u32, bytes: u32): void {
  const meta = load<u32>(block) & ((1 << BLOCK_WORDS_SHIFT) - 1);
  store<u32>(block, meta | ((bytes >> 3) << BLOCK_WORDS_SHIFT));
}

export function fillBlock(block: u32, entries: u32, bytes: u32): void {
  copyOwned(block, entries, bytes);
  sealBlock(block, bytes);
}
