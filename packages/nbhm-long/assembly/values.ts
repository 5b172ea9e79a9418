// Value words, to and from the cells that JavaScript reads and writes.

import {
  allocate,
  allocateLarger,
  allocateSpare,
  cellBytes,
  chunkField,
  copyOwned,
  copyRacy,
  NUMBER_SHAPE,
  nextSerial,
  reach,
  release,
  releaseBlob,
  resultCell,
  SHAPE_BLOB,
  SHAPE_MASK,
  valueCell,
} from "../../core/assembly/memory/internal";
import {
  BOOLEAN_SHAPE,
  BOX_CELL,
  BOX_SHAPE,
  DOUBLE_SHIFT,
  FROZEN,
  INT64_SHAPE,
  LOWEST_EXPONENT,
  NOT_SMALL,
  PAYLOAD_SHIFT,
  WORD_BIGINT,
  WORD_BOOLEAN,
  WORD_DOUBLE,
  WORD_KIND_MASK,
  WORD_SMALL,
} from "../src/layout";

/** A double is rotated to put its sign last, which leaves its exponent on top, above this many bits. */
const EXPONENT_OFFSET: u64 = (<u64>LOWEST_EXPONENT) << 53;
/** Rotated, -0 is this. It is stored as it is, so no other number may come out as this or less. */
const MINUS_ZERO: u64 = 1;

/** False for a frozen word. */
export function isSmall(word: u64): bool {
  return <u32>word === WORD_SMALL;
}

/** False for a frozen word. */
export function isNumber(word: u64): bool {
  return isSmall(word) || (<u32>word & (WORD_DOUBLE | FROZEN)) === WORD_DOUBLE;
}

/** For a word without its frozen bit. */
export function isBox(word: u64): bool {
  return (word & WORD_KIND_MASK) === 0 && word !== 0;
}

export function smallOf(word: u64): i32 {
  return <i32>(word >> 32);
}

/** For a number that is not a small integer. 0 if it needs a box. */
export function doubleWord(value: f64): u64 {
  const rotated = rotl<u64>(reinterpret<u64>(value), 1);
  if (rotated === MINUS_ZERO) return (rotated << DOUBLE_SHIFT) | WORD_DOUBLE;
  const shifted = rotated - EXPONENT_OFFSET;
  const least = MINUS_ZERO + 1;
  const fits = shifted - least < ((<u64>1) << (64 - DOUBLE_SHIFT)) - least;
  return fits ? (shifted << DOUBLE_SHIFT) | WORD_DOUBLE : 0;
}

export function intWord(value: i32): u64 {
  return value === NOT_SMALL ? doubleWord(NOT_SMALL) : ((<u64>value) << 32) | WORD_SMALL;
}

/** The one word for a number, or 0 if it needs a box. */
export function numberWord(value: f64): u64 {
  const int = <i32>value;
  return reinterpret<u64>(<f64>int) === reinterpret<u64>(value) ? intWord(int) : doubleWord(value);
}

export function numberOf(word: u64): f64 {
  if (isSmall(word)) return <f64>smallOf(word);
  const shifted = word >> DOUBLE_SHIFT;
  return reinterpret<f64>(rotr<u64>(shifted === MINUS_ZERO ? shifted : shifted + EXPONENT_OFFSET, 1));
}

/** The word for the sum of two inline numbers, or 0 if it needs a box. */
export function sumWord(a: u64, b: u64): u64 {
  if (isSmall(a) && isSmall(b)) {
    const sum = (<i64>a >> 32) + (<i64>b >> 32);
    if (sum === <i64>(<i32>sum)) return intWord(<i32>sum);
  }
  return numberWord(numberOf(a) + numberOf(b));
}

/** The word for the lane's value, or 0 if it needs a box. */
export function inlineWord(shape: u32): u64 {
  const cell = valueCell();
  if (shape === NUMBER_SHAPE) return numberWord(load<f64>(cell));
  if (shape === BOOLEAN_SHAPE) return ((<u64>load<u8>(cell)) << PAYLOAD_SHIFT) | WORD_BOOLEAN;
  if (shape !== INT64_SHAPE) return 0;
  const shifted = load<i64>(cell) << PAYLOAD_SHIFT;
  return shifted >> PAYLOAD_SHIFT === load<i64>(cell) ? <u64>shifted | WORD_BIGINT : 0;
}

/** Writes the 8-byte cell of a word that is not a box, and returns its shape: 0 if there is no value. */
export function unpackInline(word: u64, cell: u32): u32 {
  if (isNumber(word)) {
    store<f64>(cell, numberOf(word));
    return NUMBER_SHAPE;
  }
  if (word === 0) return 0;
  store<i64>(cell, <i64>word >> PAYLOAD_SHIFT);
  return (word & WORD_KIND_MASK) === WORD_BOOLEAN ? BOOLEAN_SHAPE : INT64_SHAPE;
}

export function boxBytes(shape: u32): u32 {
  return BOX_CELL + cellBytes(shape);
}

/** The word for a new box. Its generation tells it from earlier boxes at that address. */
export function boxWord(box: u32): u64 {
  return ((<u64>nextSerial()) << 32) | box;
}

/** Boxes the lane's value and returns its word, or 0. */
export function makeBox(shape: u32): u64 {
  const bytes = boxBytes(shape);
  let box = allocate(bytes);
  if (box === 0) box = allocateLarger(bytes);
  if (box === 0) box = allocateSpare(bytes);
  if (box === 0) return 0;
  store<u64>(box + BOX_SHAPE, shape);
  copyOwned(box + BOX_CELL, valueCell(), cellBytes(shape));
  return boxWord(box);
}

/** Copies a word's value to the result cell and returns its shape. Unless this thread owns the box, validate. */
export function unpack(word: u64): u32 {
  if (!isBox(word)) return unpackInline(word, resultCell());
  const box = <u32>word;
  reach(box);
  const shape = <u32>atomic.load<u64>(box + BOX_SHAPE) & SHAPE_MASK;
  copyRacy(resultCell(), box + BOX_CELL, cellBytes(shape));
  return shape;
}

/** As `unpack`, for a word that this thread has swapped out. Frees its box, and its blob unless told to keep it. */
export function consume(word: u64, keepBlob: bool): u32 {
  const shape = unpack(word);
  if (isBox(word)) release(<u32>word);
  if (shape & SHAPE_BLOB && !keepBlob) releaseBlob(load<u32>(chunkField(resultCell())));
  return shape;
}
