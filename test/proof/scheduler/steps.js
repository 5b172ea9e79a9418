// The kinds of step. A memory access is 0 or a sum of the first two.

export const WRITE = 1;
export const ATOMIC = 2;
/** JavaScript is about to copy into or out of a block. */
export const COPY = 4;
/** An operation is about to begin. */
export const CALL = 8;
/** The thread waits for another, and lets the next one run. */
export const WAIT = 16;
export const END = 32;
