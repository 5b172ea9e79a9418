/** An object, array or other composite value, serialized. */
export class Structured {
  declare protected held: Uint8Array | undefined;

  constructor(bytes: Uint8Array | undefined) {
    this.held = bytes;
  }

  /** The value as snapshots hold it, which any thread can read without a map. A `Compact` has to work them out. */
  get bytes(): Uint8Array {
    return this.held as Uint8Array;
  }

  /** As `bytes`, but cheaper, and good only until the next `peek` at any value. */
  peek(): Uint8Array {
    return this.bytes;
  }

  /** The length of `bytes`, which may be known without them. */
  get size(): number {
    return this.bytes.length;
  }

  /** The bytes that it takes in the form that it has, which depends on what this thread wrote before. */
  get roughSize(): number {
    return this.size;
  }

  /** The least that it takes in a map's memory. */
  get storedSize(): number {
    return this.size;
  }

  /** Whether the two have the same `bytes`. */
  equals(other: Structured): boolean {
    return sameBytes(this.bytes, other.bytes);
  }
}

/**
 * A key or value once every codec has run. Tables and snapshots deal in these alone, so no user code can
 * re-enter a map while its scratch space is in use. What a custom codec encodes is a `Uint8Array`; a key is
 * never `Structured`. A `Uint8Array` is a plain one, whose length no other thread can change.
 */
export type Packed = number | string | boolean | bigint | Uint8Array | Structured;

/** A key and its value, both packed. */
export type PackedEntry = [key: Packed, value: Packed];

/** The most bytes a key may take once encoded. */
export const MAX_KEY_BYTES: number = 64 * 1024;
/** The most bytes a value may take once encoded. */
export const MAX_VALUE_BYTES: number = 256 * 1024 * 1024;

/** Refuses a key or a value that takes at least `length` bytes, if that is too many. */
export function checkSize(length: number, isKey: boolean): void {
  if (isKey && length > MAX_KEY_BYTES) {
    throw new RangeError(
      `A key may take at most 64 KiB (${MAX_KEY_BYTES} bytes); this one needs ${length} or more`,
    );
  }
  if (length > MAX_VALUE_BYTES) {
    throw new RangeError(
      `A value may take at most 256 MiB (${MAX_VALUE_BYTES} bytes); this one needs ${length} or more`,
    );
  }
}

export function sameBytes(a: Uint8Array, b: Uint8Array): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

/** Whether two values have one representation. Stricter than structural equality: property order counts. */
export function samePacked(a: Packed | undefined, b: Packed | undefined): boolean {
  if (typeof a !== "object" || typeof b !== "object") return Object.is(a, b);
  if (a instanceof Structured) return b instanceof Structured && a.equals(b);
  return !(b instanceof Structured) && sameBytes(a, b);
}
