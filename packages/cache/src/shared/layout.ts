// Every offset of a cache's control memory. Any change here, or to a head (memory/heads.ts), needs a new
// CACHE_LAYOUT.
//
//   0       128      256      384     1024       33792
//   | floors | stamps | gauges | bells | counters | slots ...

export const CACHE_LAYOUT = 1;

// ---- Doubles that change seldom, so that reading them costs a hit nothing. Indices of 8-byte cells.

/** Entries with a stamp below this are stale. */
export const FLUSHED = 0;
/** Entries with a stamp below this are gone. */
export const CLEARED = 1;
/** No group has been flushed since this stamp. */
export const LAST_GROUP_FLUSH = 2;
/** Flushes of groups up to this stamp may have been forgotten. */
export const GROUPS_FORGOTTEN = 3;
export const MAX_ENTRIES = 4;
export const MAX_BYTES = 5;

// ---- Cells that writers change all the time.

/** An i64: the last stamp drawn. */
export const STAMP = 16;
/** A recent stamp as a double, for readers. */
export const RECENT_STAMP = 17;
/** The hash at which the next step of the sweep starts. */
export const SWEEP_CURSOR = 18;

// ---- Indices of 4-byte cells.

/** How many slots have ever been used. */
export const SLOT_COUNT = 64;
/** Gauges, of three cells each: see gauge.ts. */
export const ENTRY_GAUGE = 65;
export const WEIGHT_GAUGE = 68;
export const PROBATION_GAUGE = 71;
/** Words to wait on: one for the outbox, the others for loads. */
export const OUTBOX_BELL = 96;
export const LOAD_BELLS = 128;
export const LOAD_BELL_COUNT = 128;

// ---- Counters: a row of doubles for each lane, which one thread holds at a time.

export const COUNTERS = 128;
export const COUNTER_ROWS = 256;
export const COUNTER_ROW_CELLS = 16;
export const HITS = 0;
export const STALE_HITS = 1;
export const MISSES = 2;
export const LOADS = 3;
export const LOAD_FAILURES = 4;
export const EVICTIONS = 5;
export const EXPIRATIONS = 6;

// ---- Slots: what eviction knows of an entry.
//
//   0       4      8        12  16     24         32
//   | state | hash | weight |   | tick | accessed | two ghosts, of other keys: hash and age |
//
// Slots come in runs, each led by a byte for each of its slots that counts uses. A hit touches only that byte, and
// kept close together they stay in the processor's cache.

export const SLOTS_AT = 33792;
export const SLOT_BYTES = 48;
export const MAX_SLOTS = 0x2000000;
export const RUN_SHIFT = 10;
export const RUN_SLOTS = 1024;
export const RUN_BYTES: number = RUN_SLOTS * (1 + SLOT_BYTES);
/** In 4-byte cells from the start of a slot. */
export const STATE = 0;
export const HASH = 1;
export const WEIGHT = 2;
export const GHOSTS = 8;
/** In 8-byte cells. */
export const TICK = 2;
export const ACCESSED = 3;

//   29         2 1     0
//   | generation | phase |     a slot's state
export const FREE = 0;
/** Its entry is being written, and is not counted yet. */
export const RESERVED = 1;
export const PROBATION = 2;
export const MAIN = 3;
export const PHASE_MASK = 3;
export const GENERATION_SHIFT = 2;
export const GENERATION_MASK = 0xfffffff;

/** Weights count in this many bytes, so that their sum fits 32 bits. */
export const WEIGHT_UNIT = 8;
