// Every offset and bit of a map's memory. Both TypeScript and AssemblyScript compile this file, so its values
// are plain literals. Any change to it needs a new LAYOUT_VERSION.
//
//   0        256    1024      4096    20480
//   | header | root | stripes | hints | page descriptors | table's own area | pages ... | spare | reserve | overdraft |

export const LAYOUT_VERSION = 0x636d0006;

/** The siblings have the others: 2 for the long map, 3 for the reader map, 4 for the cache and 64 for the ORM cache. */
export const KIND_HASH_MAP = 1;

// ---- Header: written once, before the map is shared.

export const HEADER_VERSION = 0; // u32
export const HEADER_KIND = 4; // u32
export const HEADER_SEED = 8; // 2 x u64, random
export const HEADER_ID = 24; // 4 x u32, random
export const HEADER_LOCK_TIMEOUT = 40; // f64
export const HEADER_LOAD_FACTOR = 48; // f64
export const HEADER_MAX_BYTES = 56; // f64
export const HEADER_PAGE_COUNT = 64; // u32: with those of the overdraft
export const HEADER_FIRST_PAGE = 68; // u32: the first page past the fixed areas
export const HEADER_PAGE_LIMIT = 72; // u32: how many pages lie within maxBytes
export const HEADER_SPARE_START = 76; // u32: the page at which ordinary allocation ends
export const HEADER_HELD_BACK = 80; // u32: an address in a file-backed memory; see backing/file.ts
export const HEADER_LOCAL = 84; // u32: the address of a file-backed memory's local page, and 0 in any other memory
export const HEADER_NUMBER_SEED = 112; // 2 x u64, random and odd

// ---- Header: shared and changing, on a cache line of its own.

export const HEADER_LANES = 128; // u32: the newest lane
export const HEADER_CREDIT = 132; // u32: see assembly/memory/allocate.ts
export const HEADER_COMPACTED = 136; // u32: the hash at which the next sweep starts: see compaction.ts
export const HEADER_EXTENT = 152; // u32: how many WebAssembly pages the memory's file backs, if it has one
/**
 * A u32: the hash at which iteration starts. Each iteration moves it up to the first entry, so a program that keeps
 * removing the first key goes round the table. From a fixed start it would cross the same empty bins each time.
 */
export const HEADER_FIRST_HASH = 192;

/** 768 bytes for each kind of table to lay out as it likes. */
export const ROOT = 256;

// ---- Stripes: counters spread over cache lines, so that writers do not share one.

export const STRIPES = 1024;
export const STRIPE_COUNT = 16;
/** Two lines, because processors fetch them in pairs. */
export const STRIPE_BYTES = 128;
export const STRIPE_SERIAL = 0; // u64

// ---- Pages. Each is free, whole (part of a table), or cut into blocks of one size class.

export const WASM_PAGE_BYTES = 65536;
/** One short of 4 GiB, so that the end of memory fits in 32 bits. */
export const MAX_WASM_PAGES = 65535;
/** 32 MiB past maxBytes, in which the reserve goes on once lanes have used it up. See assembly/memory/allocate.ts. */
export const OVERDRAFT_PAGES = 2048;
/** 1 MiB in a file-backed memory, where it takes room from the start and the lanes of dead processes come back. */
export const FILE_OVERDRAFT_PAGES = 64;
/** Enough for a few sizes of block. */
export const SPARE_PAGES = 4;
export const PAGE_SHIFT = 14;
export const PAGE_BYTES = 16384;
export const BLOCK_ALIGNMENT = 16;
export const MAX_BLOCK_BYTES = 4096;

export const CLASS_FREE = 0;
export const LAST_BLOCK_CLASS = 27;
export const CLASS_WHOLE = 31;

/** For each class, a bit for each group of 64 pages, set if the group may have room. */
export const HINTS = 4096;
export const HINT_BYTES_PER_CLASS = 512;
export const GROUP_SHIFT = 6;

//   63       35 34   30 29    20 19    10 9    0
//   | version  | class | carved | listed | head |     a page descriptor
//
// `carved` blocks have been cut from the page so far; `listed` of them are free, chained from `head`.
export const DESCRIPTORS = 20480;
export const FIELD_MASK = 1023;
export const LISTED_SHIFT = 10;
export const CARVED_SHIFT = 20;
export const CLASS_SHIFT = 30;
export const CLASS_MASK = 31;
export const PAGE_VERSION_SHIFT = 35;

// ---- The local page: past the end of a file-backed memory, and private to each process. See threads/liveness.ts.

/** WebAssembly pages: the local page, and one for shm. */
export const FILE_TAIL_PAGES = 2;
export const LOCAL_OWNER = 0; // u32
export const LOCAL_PATH_BYTES = 4; // u32
export const LOCAL_QUESTIONS = 64;
export const LOCAL_ASKED = 64; // an owner, as a u32, for each question
export const LOCAL_DEAD = 320; // the same owner, once found dead
export const LOCAL_PATH = 576; // UTF-8: the memory's file
/** Every thread's number in a memory that has no file. Those in a file-backed one are higher. */
export const SOLE_OWNER = 1;
export const LAST_OWNER = 0xfffff;
/** Linux numbers threads below this. */
export const THREAD_NUMBERS = 0x400000;

// ---- Cells: a key or value as bytes, described by a shape.
//
//   10    4    3   2   0
//   | size | blob | tag |      a shape; 0 means "no value"

export const TAG_NUMBER = 1;
export const TAG_LATIN1 = 2;
export const TAG_UTF16 = 3;
export const TAG_BYTES = 4;
export const TAG_BIGINT = 5;
export const TAG_BOOLEAN = 6;
export const TAG_STRUCTURED = 7;
export const TAG_MASK = 7;
export const SHAPE_BLOB = 8;
export const SHAPE_SIZE_SHIFT = 4;
export const SHAPE_MASK = 2047;
export const NUMBER_SHAPE = 0x81;
/** One cache line. Anything longer goes in a blob. */
export const MAX_INLINE_BYTES = 64;

// A blob is a chain of chunks, so a large value never needs contiguous memory. Its cell holds a reference.
export const REF_CHUNK = 0; // u32
export const REF_LENGTH = 4; // u32
export const REF_SERIAL = 8; // f64: tells this blob from any other at the same address
export const REF_BYTES = 16;
export const CHUNK_NEXT = 0; // u32
export const CHUNK_DATA = 8;
export const CHUNK_DATA_BYTES = 4088;

// ---- Lanes: the private memory that a thread borrows for one turn of its event loop.

export const LANE_BYTES = 4096;
export const LANE_BORROWED = 0; // u32, shared: the borrower's owner, or 0
export const LANE_NUMBER = 8; // u32
export const LANE_CACHED_BYTES = 12; // u32
export const LANE_CACHE = 16; // u32 for each class: a chain of free blocks
export const LANE_REACH = 140; // u32: no cached block lies above this address
/** 48 bytes for each kind of table to lay out as it likes. */
export const LANE_TABLE = 144;
export const LANE_KEY = 192; // cell
export const LANE_VALUE = 256; // cell
/** A cell with room for the largest size that a shape read from freed memory can claim. */
export const LANE_RESULT = 320;
// What other threads read to find the size, on a cache line that reads and overwrites leave alone.
export const LANE_NEXT = 448; // u32: the next older lane
export const LANE_SWAP_ADDRESS = 452; // u32: the word that a counted swap is changing, or 0; see counting.ts
export const LANE_SWAP_WORD = 456; // u64: what it is to hold
export const LANE_SWAP_TALLY = 464; // u64: and what LANE_TALLY is to hold
export const LANE_TALLY = 472; // u64: how many counted swaps have landed, above the values that they added
export const LANE_AMOUNTS = 480; // 2 x i64 for an even number of those swaps, then 2 for an odd number
/**
 *   63      32 31     4 3    0
 *   | serial  |  lane  | 1101 |     a pending word: a counted swap has landed here, and its lane has the real word
 *
 * To a quick path it looks like a bin that has split, or a frozen value. Its serial is even, unlike a bin's version.
 */
export const WORD_PENDING = 13;
/** A one-chunk blob, so that looking up a fairly long key, or reading such a string, allocates nothing. */
export const LANE_KEY_CHUNK = 512;
export const LANE_KEY_CHUNK_DATA_BYTES = 504;
export const LANE_SCRATCH = 1024;
export const LANE_SCRATCH_BYTES = 3072;

// ---- Bins: the table of ConcurrentHashMap and ConcurrentReaderHashMap.
//
// Bins are numbered like a binary heap: bin n splits into 2n and 2n + 1 by the next bit of the hash. Bins below
// the cursor have split, so the live ones are those from the cursor up to twice the cursor.

export const BINS_CURSOR = 256; // u32
export const BINS_FIRST_CURSOR = 260; // u32
export const BINS_CLAIMED = 384; // u32: bins below this have a thread splitting them
/** The part of the root that the bins leave to the map built on them. */
export const BINS_EXTENSION = 512;
export const BINS_EXTENSION_BYTES = 192;
export const BINS_ARRIVALS = 704; // u32: see bins/queue.ts
export const BINS_QUEUE = 768; // a u64 for each slot
export const QUEUE_SLOTS = 32;
/** Bins split in runs of this many. Also the size of the smallest table. */
export const STRIDE = 16;
/** A page holds the words of 2048 bins. The table's own area is a directory of such pages. */
export const SEGMENT_SHIFT = 11;

//   63       32 31      4 3   0
//   | version  |  block  |  0  |     a bin word; the version is odd once the bin has been written
//   | high half| low half|  1  |     a bin that has split, for ever: the blocks its children began with
//   |  branch   |  depth  |  3  |     a bin that has split out of turn, for ever
//
// A branch is a block, never freed, with the words of the two children. When the cursor comes to such a bin, the
// children's places in the table get copies of its word.
export const WORD_MOVED = 1;
export const WORD_BRANCH = 2;
export const DEPTH_SHIFT = 4;
export const BRANCH_BYTES = 16;

//   63    32 31        23    22    21          11 10        0
//   | hash  | block words | mark | value shape  | key shape |     an entry's header
//
// The key, the value and, if marked, a ticket follow, each padded to 8 bytes. A block is its entries end to
// end, and "block words" counts in the first one alone.
export const ENTRY_HASH = 4;
export const ENTRY_KEY = 8;
export const VALUE_SHAPE_SHIFT = 11;
export const ENTRY_MARKED = 0x400000;
export const BLOCK_WORDS_SHIFT = 23;
export const TICKET_BYTES = 8;

export const LANE_SEEN_WORD = 144; // u64: the bin word that the last get saw
export const LANE_SEEN_BIN = 152; // u32: and its address
export const LANE_HASH = 156; // u32: the hash of the last key
export const LANE_TICKET = 160; // f64
export const LANE_SCAN_END = 168; // f64
export const LANE_NEW_TICKET = 176; // f64: what MARK writes
/** The 8 bytes of the lane that the bins leave to the map built on them. */
export const LANE_EXTENSION = 184;

// What an update is asked to do. With no flag it stores the value, or deletes if there is none.
export const IF_ABSENT = 1;
export const IF_PRESENT = 2;
/** Only if the bin is as the last get saw it. */
export const IF_UNCHANGED = 4;
/** Add the number given to the number stored. */
export const ADD = 8;
/** Keep the value and mark the entry with the lane's new ticket. */
export const MARK = 16;
/** Only if the entry bears the lane's ticket; remove that mark. */
export const UNMARK = 32;
/** Disregard and remove a mark that bears the lane's ticket. */
export const OVERTAKE = 64;
/** The caller reads and frees the blob that was replaced. */
export const KEEP_REPLACED = 128;
/** ConcurrentReaderHashMap: the caller has taken the lock, and will release it. */
export const LOCKED = 256;

// What an update returns: a status, plus the shape of the value that was there.
export const DONE = 0;
/** The condition did not hold. */
export const REFUSED = 1;
/** Somebody has marked the entry or is next to; a ticket is in the lane. Or somebody has the reader map's lock. */
export const BUSY = 2;
/** The caller's mark or lock is gone. */
export const LOST = 3;
export const FULL = 4;
/** The bin changed meanwhile. Never leaves the kernel. */
export const AGAIN = 5;
export const STATUS_MASK = 7;
export const OUTCOME_SHAPE_SHIFT = 3;
