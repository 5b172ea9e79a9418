// Keys and values too long to sit in an entry. A blob never changes between being published and being freed.

import {
  BLOCK_ALIGNMENT,
  CHUNK_DATA,
  CHUNK_DATA_BYTES,
  CHUNK_NEXT,
  LANE_KEY_CHUNK,
  REF_CHUNK,
  REF_LENGTH,
  REF_SERIAL,
} from "../../src/layout";
import { copyOwned, copyRacy, isMapped, padded, reach } from "./access";
import { allocate, allocateLarger, allocateReserved, release } from "./allocate";
import { lane, nextSerial } from "./self";

/** Frees a blob that this thread owns. */
export function releaseBlob(first: u32): void {
  let chunk = first;
  while (chunk !== 0) {
    reach(chunk);
    const next = load<u32>(chunk + CHUNK_NEXT);
    release(chunk);
    chunk = next;
  }
}

/**
 * Allocates an unfilled blob and writes its reference at `ref`. Returns its first chunk, or 0. A `transient`
 * one, which the caller frees before its operation ends, may use the reserve.
 */
export function allocateBlob(ref: u32, length: u32, transient: bool): u32 {
  let link = ref + REF_CHUNK;
  store<u32>(link, 0);
  for (let done: u32 = 0; done < length; done += CHUNK_DATA_BYTES) {
    const bytes = CHUNK_DATA + min<u32>(length - done, CHUNK_DATA_BYTES);
    let chunk = allocate(bytes);
    if (chunk === 0) chunk = allocateLarger(bytes);
    if (chunk === 0 && transient) chunk = allocateReserved(bytes);
    if (chunk === 0) {
      releaseBlob(load<u32>(ref + REF_CHUNK));
      return 0;
    }
    store<u32>(link, chunk);
    link = chunk + CHUNK_NEXT;
    store<u32>(link, 0);
  }
  store<u32>(ref + REF_LENGTH, length);
  store<f64>(ref + REF_SERIAL, nextSerial());
  return load<u32>(ref + REF_CHUNK);
}

/** Copies a blob that this thread owns, and writes the copy's reference at `ref`. Returns as `allocateBlob`. */
export function cloneBlob(ref: u32, original: u32): u32 {
  const length = load<u32>(original + REF_LENGTH);
  const first = allocateBlob(ref, length, false);
  let from = load<u32>(original + REF_CHUNK);
  let left = length;
  for (let to = first; to !== 0; to = load<u32>(to + CHUNK_NEXT)) {
    const bytes = min<u32>(left, CHUNK_DATA_BYTES);
    copyOwned(to + CHUNK_DATA, from + CHUNK_DATA, padded(bytes));
    from = load<u32>(from + CHUNK_NEXT);
    left -= bytes;
  }
  return first;
}

/**
 * Copies to the lane's chunk the blob that a cell of the lane refers to, which must fit. It may have been freed, so
 * the caller validates the copy.
 */
export function copyToLane(cell: u32): void {
  const chunk = load<u32>(lane + cell + REF_CHUNK);
  reach(chunk);
  copyRacy(lane + LANE_KEY_CHUNK + CHUNK_DATA, chunk + CHUNK_DATA, load<u32>(lane + cell + REF_LENGTH));
}

/** Compares `bytes` bytes, padding included, of this thread's memory with memory that may be changing. */
export function sameWords(owned: u32, racy: u32, bytes: u32): bool {
  let difference: u64 = 0;
  for (let at: u32 = 0; at < bytes; at += 8)
    difference |= load<u64>(owned + at) ^ atomic.load<u64>(racy + at);
  return difference === 0;
}

/** Compares this thread's blob with one that may have been freed. The caller validates the answer. */
export function sameBlob(ownedRef: u32, racyRef: u32): bool {
  const length = load<u32>(ownedRef + REF_LENGTH);
  if (atomic.load<u32>(racyRef + REF_LENGTH) !== length) return false;
  let owned = load<u32>(ownedRef + REF_CHUNK);
  let racy = atomic.load<u32>(racyRef + REF_CHUNK);
  for (let done: u32 = 0; done < length; done += CHUNK_DATA_BYTES) {
    if (racy % BLOCK_ALIGNMENT !== 0 || !isMapped(racy)) return false;
    if (!sameWords(owned + CHUNK_DATA, racy + CHUNK_DATA, min<u32>(length - done, CHUNK_DATA_BYTES)))
      return false;
    owned = load<u32>(owned + CHUNK_NEXT);
    racy = atomic.load<u32>(racy + CHUNK_NEXT);
  }
  return true;
}
