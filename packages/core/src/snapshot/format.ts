// A map's snapshot is a preamble and a run of checksummed frames, which carry items. docs/snapshot-format.md is the
// specification. Every release must read what version 1 wrote, so nothing here may change its meaning.

import type { SnapshotFormat } from "./framing.ts";

export const MAP_FORMAT: SnapshotFormat = { of: "a map", signature: "\x89CMAP\r\n\x1a", version: 1 };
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
