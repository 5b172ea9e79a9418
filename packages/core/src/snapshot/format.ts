// A snapshot is a preamble and a run of checksummed frames, which carry items. docs/snapshot-format.md is the
// specification. Every release must read what version 1 wrote, so nothing here may change its meaning.

/** The names of the custom codecs that encoded a snapshot's keys and values, if any did. */
export interface SnapshotHeader {
  keyCodec: string | undefined;
  valueCodec: string | undefined;
}

/** "\x89CMAP\r\n\x1a". As in PNG, the first and last bytes do not survive being handled as text. */
export const MAGIC: readonly number[] = [0x89, 0x43, 0x4d, 0x41, 0x50, 0x0d, 0x0a, 0x1a];
export const VERSION = 1;
/** The version, a frame's length and a checksum are each an unsigned little-endian word of this size. */
export const WORD_BYTES = 4;
export const PREAMBLE_BYTES: number = MAGIC.length + WORD_BYTES;
/** A reader holds this much before it can check any of it. */
export const MAX_PAYLOAD_BYTES: number = 64 * 1024;
/** An item's head is its tag and at most a double. It never straddles two frames. */
export const MAX_HEAD_BYTES = 9;
/** A length is LEB128: seven bits a byte, low bits first, the top bit set on all but the last. */
export const MAX_LENGTH_BYTES = 5;

/** The last item. The number of entries follows, as a double. */
export const END = 0;
/** Stands for the name of a codec that was not used. */
export const NO_CODEC = 1;
export const FALSE = 2;
export const TRUE = 3;
export const INT32 = 4;
export const FLOAT64 = 5;
// These are followed by a length and a body of that many bytes.
export const LATIN1 = 6;
export const UTF16 = 7;
export const BIGINT = 8;
export const BYTES = 9;
export const STRUCTURED = 10;
