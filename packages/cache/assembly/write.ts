// Every change to an entry. A new cell is put together from fields that are given in the workspace and fields that are kept
// from the old cell, and takes effect at the bins' one swap. Whatever the old cell alone referred to is then the
// winner's to free. A thread that stops before that leaks it, and one that stops before the swap, what it had made.

import {
  changeEntry,
  draft,
  draftBytes,
  find,
  hashKey,
  insertEntry,
  NO_ROOM,
  PUBLISHED,
  update as updateMetadata,
  valueOffset,
} from "../../core/assembly/bins/internal";
import {
  allocateBlob,
  cellBytes,
  chunkField,
  copyOwned,
  dataOf,
  isBlob,
  keyCell,
  REF_BYTES,
  releaseBlob,
  SHAPE_BLOB,
  SHAPE_SIZE_SHIFT,
  setAmounts,
  TAG_BYTES,
  TAG_MASK,
  valueCell,
} from "../../core/assembly/memory/internal";
import {
  CAN_EXPIRE,
  CHANGE_STATUS,
  CHANGED,
  CLAIM,
  CLAIM_BITS,
  CLEARED_BELOW,
  EXPIRES,
  FIELDS,
  FLUSHED,
  GROUPS,
  HAD_VALUE,
  IF_CLAIM,
  IF_OLDER,
  IF_STAMP,
  INFO_SHIFT,
  MAX_BYTES,
  MAX_CELL_BYTES,
  MAX_WEIGHT,
  NO_SPACE,
  RACED,
  SLOT_ACCESSED,
  SLOT_USES,
  STAMP,
  TOO_HEAVY,
  TOO_LARGE,
  TTI,
  UNMET,
  VALUE,
  WORKSPACE_ACCESSED,
  WORKSPACE_CELL,
  WORKSPACE_EXPECTED_CLAIM,
  WORKSPACE_EXPECTED_STAMP,
  WORKSPACE_FIELDS,
  WORKSPACE_REF,
} from "../src/memory/layout";
import { readWord, workspace, writeWord } from "./control";
import {
  bitsOf,
  bytesOf,
  endOf,
  fieldAt,
  fieldOr,
  groupsChunkOf,
  keyLengthOf,
  lengthOf,
  openBin,
  openedBin,
  openedWord,
  shapeOf,
  slotOf,
  weightOf,
} from "./fields";
import { admit, dismiss, use } from "./policy";
import { returnSlot, stateOf, takeSlot } from "./slots";
import { beginChange, endChange, levelFor } from "./totals";

export function givenField(field: u32): u32 {
  return workspace + WORKSPACE_FIELDS + (ctz(field) << 3);
}

/** Copies an inline cell to a new blob, and writes its reference at `ref`. Returns the chunk, or 0. */
function spill(ref: u32, cell: u32, shape: u32): u32 {
  const chunk = allocateBlob(ref, shape >> SHAPE_SIZE_SHIFT, false);
  if (chunk !== 0) copyOwned(dataOf(chunk), cell, cellBytes(shape));
  return chunk;
}

/** Makes the text in the lane's value cell the groups of the next `change`. Returns its blob, or 0. */
export function takeGroups(shape: u32): u32 {
  const cell = valueCell();
  const ref = isBlob(shape) ? cell : workspace + WORKSPACE_REF;
  if (!isBlob(shape) && spill(ref, cell, shape) === 0) return 0;
  store<u64>(givenField(GROUPS), load<u64>(ref));
  return load<u32>(chunkField(ref));
}

function blobOf(cell: u32, end: u32): u32 {
  return isBlob(shapeOf(end)) ? load<u32>(chunkField(cell)) : 0;
}

/** The blob that `compose` had to make, or 0. */
let spilled: u32 = 0;

/** Puts a cell together in the workspace, all but its slot. Returns its end, or 0 if there was no room. */
function compose(value: u32, valueShape: u32, bits: u32, given: u32, oldEnd: u32): u32 {
  const cell = workspace + WORKSPACE_CELL;
  const fieldBytes = 8 + (popcnt(bits & FIELDS) << 3);
  let shape = valueShape;
  spilled = 0;
  if (cellBytes(shape) + fieldBytes <= <u32>MAX_CELL_BYTES) {
    copyOwned(cell, value, cellBytes(shape));
  } else {
    spilled = spill(cell, value, shape);
    if (spilled === 0) return 0;
    shape = (shape & TAG_MASK) | SHAPE_BLOB | (REF_BYTES << SHAPE_SIZE_SHIFT);
  }
  const end = cell + cellBytes(shape) + fieldBytes;
  store<u64>(end - 8, (<u64>((bits << INFO_SHIFT) | shape)) << 32);
  for (let left = bits & FIELDS, at = end - 16; left !== 0; left &= left - 1, at -= 8) {
    const field = left & -left;
    store<u64>(at, load<u64>(given & field ? givenField(field) : fieldAt(oldEnd, field)));
  }
  return end;
}

/** To the bins the whole cell is the value. They see a blob's reference at its start, and look after that blob. */
function cellShape(end: u32): u32 {
  return TAG_BYTES | (shapeOf(end) & SHAPE_BLOB) | ((end - workspace - WORKSPACE_CELL) << SHAPE_SIZE_SHIFT);
}

function failure(outcome: i32): u32 {
  return outcome === NO_ROOM ? NO_SPACE : RACED;
}

/** Takes the value from an entry in the draft, and the entry from the bin unless a claim is `kept`. */
function removeValue(entry: u32, kept: u32, given: u32): u32 {
  const end = endOf(entry);
  const cell = entry + valueOffset(load<u32>(entry));
  const bits = given | (bitsOf(end) & kept);
  const hadValue = (bitsOf(end) & VALUE) !== 0;
  const newShape = bits & (CLAIM | (given & STAMP)) ? cellShape(compose(0, 0, bits, given, end)) : 0;
  if (!hadValue) {
    const outcome = changeEntry(openedBin, openedWord, entry, newShape, workspace + WORKSPACE_CELL, 0);
    return outcome === PUBLISHED ? CHANGED : failure(outcome);
  }

  // The swap ends the draft, so all this is read first. Its success shows that the state was this entry's.
  const slot = slotOf(end);
  const state = stateOf(slot);
  const blob = blobOf(cell, end);
  const groups = groupsChunkOf(end);
  const level = levelFor(bytesOf(keyLengthOf(entry), cell, end));
  const weight = weightOf(end);
  const wasCleared = fieldOr(end, STAMP, 0) < readWord(CLEARED_BELOW);
  beginChange(-level, 1 - weight);
  const outcome = changeEntry(openedBin, openedWord, entry, newShape, workspace + WORKSPACE_CELL, 0);
  if (outcome !== PUBLISHED) {
    endChange(0, 0);
    return failure(outcome);
  }
  endChange(-level, 1 - weight);
  dismiss(slot, state);
  releaseBlob(blob);
  releaseBlob(groups);
  return wasCleared ? CHANGED : CHANGED | HAD_VALUE;
}

/** Evicts or frees an entry in the draft. A load that holds its key goes on holding it. */
export function drop(entry: u32): u32 {
  return removeValue(entry, CLAIM_BITS, 0) & CHANGE_STATUS;
}

/** Publishes an entry that has a value, given or kept. `entry` is the one in the draft, or 0. */
function storeValue(entry: u32, hash: u32, keyShape: u32, valueShape: u32, kept: u32, given: u32): u32 {
  const oldEnd = entry === 0 ? 0 : endOf(entry);
  const oldCell = entry === 0 ? 0 : entry + valueOffset(load<u32>(entry));
  const oldBits = entry === 0 ? 0 : bitsOf(oldEnd);
  const isNew = (given & VALUE) !== 0;
  const bits = given | (oldBits & kept);
  const end = compose(
    isNew ? valueCell() : oldCell,
    isNew ? valueShape : shapeOf(oldEnd),
    bits,
    given,
    oldEnd,
  );
  if (end === 0) return NO_SPACE;

  const cell = workspace + WORKSPACE_CELL;
  const keyLength = lengthOf(keyCell(), keyShape);
  const bytes = bytesOf(keyLength, cell, end);
  let level = levelFor(bytes);
  let weight = weightOf(end) - 1;
  if (isNew && <f64>bytes > readWord(MAX_BYTES)) return TOO_LARGE;
  if (isNew && <f64>(weight + 1) > readWord(MAX_WEIGHT)) return TOO_HEAVY;

  let slot: u32;
  let state: u64 = 0;
  let oldBlob: u32 = 0;
  let oldGroups: u32 = 0;
  if (oldBits & VALUE) {
    slot = slotOf(oldEnd);
    level -= levelFor(bytesOf(keyLength, oldCell, oldEnd));
    weight -= weightOf(oldEnd) - 1;
    if (isNew) oldBlob = blobOf(oldCell, oldEnd);
    if (!(kept & GROUPS)) oldGroups = groupsChunkOf(oldEnd);
  } else {
    slot = takeSlot();
    if (slot === 0) return NO_SPACE;
    state = stateOf(slot);
    store<u32>(slot + SLOT_USES, 0);
    store<f64>(slot + SLOT_ACCESSED, load<f64>(workspace + WORKSPACE_ACCESSED));
  }
  store<u32>(end - 8, slot);
  // Before the swap, so that no sweep can meet such an entry without having read the clock.
  if (bits & (EXPIRES | TTI) && readWord(CAN_EXPIRE) === 0) writeWord(CAN_EXPIRE, 1);

  const counts = (level | weight) !== 0;
  if (counts) beginChange(level, weight);
  const outcome =
    entry === 0
      ? insertEntry(openedBin, openedWord, hash, keyShape, cellShape(end), cell, 0)
      : changeEntry(openedBin, openedWord, entry, cellShape(end), cell, 0);
  if (outcome !== PUBLISHED) {
    if (counts) endChange(0, 0);
    if (!(oldBits & VALUE)) returnSlot(slot);
    return failure(outcome);
  }
  if (counts) endChange(level, weight);
  if (!(oldBits & VALUE)) {
    admit(slot, state, hash);
  } else if (isNew) {
    use(slot);
    if (bits & TTI) store<f64>(slot + SLOT_ACCESSED, load<f64>(workspace + WORKSPACE_ACCESSED));
  }
  releaseBlob(oldBlob);
  releaseBlob(oldGroups);
  return slot | CHANGED;
}

function meets(entry: u32, given: u32, conditions: u32): bool {
  const end = entry === 0 ? 0 : endOf(entry);
  const stamp = entry === 0 ? 0 : fieldOr(end, STAMP, 0) * (bitsOf(end) & FLUSHED ? -1 : 1);
  if (conditions & IF_OLDER && given & VALUE && abs(stamp) > load<f64>(givenField(STAMP))) return false;
  if (conditions & IF_STAMP && stamp !== load<f64>(workspace + WORKSPACE_EXPECTED_STAMP)) return false;
  return (
    !(conditions & IF_CLAIM) ||
    (entry === 0 ? 0 : fieldOr(end, CLAIM, 0)) === load<f64>(workspace + WORKSPACE_EXPECTED_CLAIM)
  );
}

/** One try at `change`, on the bin in the draft. */
function tryChange(hash: u32, keyShape: u32, valueShape: u32, kept: u32, given: u32, conditions: u32): u32 {
  const entry = find(draft(), draftBytes, hash, keyShape);
  // A refusal takes effect at the load that validated the draft.
  if (conditions !== 0 && !meets(entry, given, conditions)) return UNMET;
  if ((given | (entry === 0 ? 0 : bitsOf(endOf(entry)) & kept)) & VALUE) {
    const outcome = storeValue(entry, hash, keyShape, valueShape, kept, given);
    if (outcome & CHANGE_STATUS) releaseBlob(spilled);
    return outcome;
  }
  // Only a value can be flushed.
  if (entry !== 0) return removeValue(entry, kept, given & ~FLUSHED);
  if (!(given & (CLAIM | STAMP))) return CHANGED;
  const shape = cellShape(compose(0, 0, given, given, 0));
  const outcome = insertEntry(openedBin, openedWord, hash, keyShape, shape, workspace + WORKSPACE_CELL, 0);
  return outcome === PUBLISHED ? CHANGED : failure(outcome);
}

/** For a value that a `clear` has overtaken. Its sweep may have passed the bin, and the value would stay counted. */
function dropCleared(hash: u32, keyShape: u32): void {
  while (true) {
    openBin(hash);
    const entry = find(draft(), draftBytes, hash, keyShape);
    if (entry === 0 || fieldOr(endOf(entry), STAMP, Infinity) >= readWord(CLEARED_BELOW)) return;
    if (drop(entry) !== RACED) return;
  }
}

/**
 * Gives the entry of the lane's key the bits that are `given`, and of its own those that are `kept`. A value that is
 * given is the lane's, and it and the groups are the cache's only if the status is CHANGED. An entry that is left with
 * no value, no claim and no new stamp is removed.
 */
export function change(keyShape: u32, valueShape: u32, kept: u32, given: u32, conditions: u32): u32 {
  const hash = hashKey(keyShape);
  while (true) {
    openBin(hash);
    const outcome = tryChange(hash, keyShape, valueShape, kept, given, conditions);
    if (outcome === RACED) continue;
    if (given & VALUE && load<f64>(givenField(STAMP)) < readWord(CLEARED_BELOW)) dropCleared(hash, keyShape);
    return outcome;
  }
}

/** The bins' `update`, for metadata, which counts for nothing in the totals. */
export function update(keyShape: u32, valueShape: u32, flags: u32): u32 {
  setAmounts(0, 0);
  return updateMetadata(keyShape, valueShape, flags);
}
