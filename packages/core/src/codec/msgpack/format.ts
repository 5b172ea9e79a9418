// A structured value is one MessagePack document, followed by the bytes of its buffers. The document uses only
// nil, booleans, numbers, strings, arrays and maps. Everything else is an escape: an array of nil, a tag and the
// tag's fields.
// Snapshots hold these bytes: numbers here may be added, never changed. See docs/snapshot-format.md.

/** The most objects that may lie one inside another, the value itself included. */
export const MAX_DEPTH = 1000;

export const UNDEFINED = 0;
export const NEGATIVE_ZERO = 1;
/** The value in hexadecimal, with a leading "-" if negative. */
export const BIGINT = 2;
/** The string as JSON, for one that UTF-8 decoding would alter. */
export const STRING = 3;
/** The number of an earlier object. Objects count from 0, in the order in which they begin. */
export const REFERENCE = 4;
/** Names and values in turn, for an object with a name that a MessagePack reader could mistreat. */
export const OBJECT = 5;
/** The elements of an array that begins with null, and so would look like an escape. */
export const ARRAY = 6;
/** The length, then names and values in turn, for an array with holes or named properties. */
export const SPARSE_ARRAY = 7;
/** Milliseconds since the epoch, or NaN. */
export const DATE = 8;
/** Keys and values in turn. */
export const MAP = 9;
/** The members. */
export const SET = 10;
/** Source and flags. */
export const REGEXP = 11;
/** An index into `ERROR_NAMES`, then names and values in turn. */
export const ERROR = 12;
/** The primitive inside. */
export const BOXED = 13;
/** The number of a segment. */
export const BUFFER = 14;
/** The number of a segment, a byte offset into it, a length in elements and an index into `VIEW_NAMES`. */
export const VIEW = 15;

/** Where an escape's fields begin. */
export const FIELDS = 2;
/** Each segment after the document is its length, 32 bits little-endian, and that many bytes. */
export const SEGMENT_HEADER_BYTES = 4;

export const ERROR_NAMES: readonly string[] = [
  "Error",
  "EvalError",
  "RangeError",
  "ReferenceError",
  "SyntaxError",
  "TypeError",
  "URIError",
];

export const VIEW_NAMES: readonly string[] = [
  "DataView",
  "Uint8Array",
  "Int8Array",
  "Uint8ClampedArray",
  "Uint16Array",
  "Int16Array",
  "Uint32Array",
  "Int32Array",
  "Float32Array",
  "Float64Array",
  "BigUint64Array",
  "BigInt64Array",
  "Float16Array",
];

/** The error for bytes that no release can have written. */
export function damaged(cause: string): Error {
  return new Error(`The structured value is damaged: ${cause}`);
}
