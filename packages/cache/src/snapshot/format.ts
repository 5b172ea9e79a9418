// docs/cache-snapshot-format.md specifies these bytes. Every release must read what version 1 wrote.

export const FORMAT = { of: "a ConcurrentCache", signature: "\x89CCAC\r\n\x1a", version: 1 } as const;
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
