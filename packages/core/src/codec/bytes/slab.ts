// Arrays for bytes that users never see. An ArrayBuffer for each small one would cost more than filling it.

import { fixedView } from "../../runtime/typed-arrays.ts";

/** Arrays up to this size share a slab. */
const SMALL_BYTES = 2048;
const SLAB_BYTES = 16 * 1024;
/** Up to this many bytes, a loop copies faster than making a view to copy from. */
const LOOPED = 96;
export const LOOP_BYTES: number = LOOPED;

/** A buffer that is handed out in pieces, each only once. */
export class Slab {
  readonly buffer: ArrayBuffer;
  readonly bytes: Uint8Array;
  readonly words: Int32Array;
  used = 0;
  private data: DataView | undefined;

  constructor(length: number) {
    this.buffer = new ArrayBuffer(aligned(length));
    this.bytes = new Uint8Array(this.buffer);
    this.words = new Int32Array(this.buffer);
  }

  /** Returns where the piece starts. */
  cut(length: number): number {
    const start = this.used;
    this.used = start + aligned(length);
    return start;
  }

  view(start: number, length: number): Uint8Array {
    return new Uint8Array(this.buffer, start, length);
  }

  dataView(): DataView {
    this.data ??= new DataView(this.buffer);
    return this.data;
  }
}

/** Engines copy to and from shared memory by whole words only between aligned addresses. */
function aligned(length: number): number {
  return (length + 7) & ~7;
}

let current: Slab | undefined;

/** A slab with room for a piece of this length, all zeros. */
export function slabFor(length: number): Slab {
  return length > SMALL_BYTES ? new Slab(length) : sharedSlab(length);
}

function sharedSlab(length: number): Slab {
  if (current === undefined || current.used + length > SLAB_BYTES) current = new Slab(SLAB_BYTES);
  return current;
}

export function privateZeros(length: number): Uint8Array {
  if (length > SMALL_BYTES) return new Uint8Array(length);
  const slab = sharedSlab(length);
  return new Uint8Array(slab.buffer, slab.cut(length), length);
}

/** Copies the first `length` bytes of `source`, which may be a user's. */
export function copyInto(target: Uint8Array, source: Uint8Array, length: number): void {
  if (length > LOOPED) target.set(fixedView(source, length));
  else for (let i = 0; i < length; i++) target[i] = source[i] as number;
}

/** Copies our own `source` from `from` up to `to`. */
export function copyBytes(
  target: Uint8Array,
  at: number,
  source: Uint8Array,
  from: number,
  to: number,
): void {
  if (to - from > LOOPED) target.set(source.subarray(from, to), at);
  else for (let i = from, j = at; i < to; i++, j++) target[j] = source[i] as number;
}

/** Copies `length` bytes, rounded up to a multiple of 8. `to` and `from` count bytes, and are aligned. */
export function copyWords(
  target: Int32Array,
  to: number,
  source: Int32Array,
  from: number,
  length: number,
): void {
  const end = (from + length + 3) >> 2;
  for (let i = from >> 2, j = to >> 2; i < end; i += 2, j += 2) {
    target[j] = source[i] as number;
    target[j + 1] = source[i + 1] as number;
  }
}
