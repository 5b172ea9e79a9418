// docs/cache-snapshot-format.md specifies these bytes. Every release must read what version 1 wrote.

/** "\x89CCAC\r\n\x1a". As in PNG, the first and last bytes do not survive being handled as text. */
export const MAGIC: readonly number[] = [0x89, 0x43, 0x43, 0x41, 0x43, 0x0d, 0x0a, 0x1a];
export const VERSION = 1;
/** The version, a length and the checksum are each an unsigned little-endian word. */
export const WORD = 4;
export const NUMBERS = [
  "created",
  "expires",
  "tti",
  "accessed",
  "staleWhileRevalidate",
  "staleIfError",
  "weight",
] as const;
/** An entry's numbers, and a byte that says whether it is flushed. */
export const FACTS_BYTES: number = 8 * NUMBERS.length + 1;
/** About how much is written or parsed at a time. */
export const CHUNK_BYTES: number = 64 * 1024;

export interface CodecNames {
  readonly keyCodec?: string | undefined;
  readonly valueCodec?: string | undefined;
}
