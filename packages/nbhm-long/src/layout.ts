// Every offset and bit of the long map, within the areas that core gives it. Both TypeScript and AssemblyScript compile
// this file, so its values are plain literals. Any change to it needs a new LAYOUT_VERSION in core.
//
//   hash ──> directory ──> leaf: one page of slots ──> | key | value word | ──> box ──> blob

export const KIND_LONG_MAP = 2;

// ---- In the root. The first line is read by every operation and hardly ever written.

export const ROOT_FIRST_LEVEL = 0; // u32: how many leaves the map began with
export const ROOT_CLAIM_LIMIT = 4; // u32: a leaf with this many keys is rebuilt before it takes another
export const ROOT_FOR_SPACE = 8; // u32: the option optimizeForSpace
export const ROOT_LEVEL = 12; // u32: the level that has most of the leaves; only a hint
export const ROOT_MULTIPLIER = 16; // u64: random and odd
export const ROOT_ADMISSIONS = 24; // u32: see assembly/admission.ts

export const ROOT_SPLITS = 128; // i32: less the merges
export const ROOT_REBUILDS = 132; // u32: splits included
export const ROOT_REPROBES = 144; // u64

/** Key 0 marks an empty slot, so it has a slot of its own, which is never frozen. */
export const ZERO_SLOT = 256;

/** A u32 for each page borrowed from the reserve: see assembly/pages.ts. */
export const ROOT_LOANS = 384;
export const LOAN_COUNT = 32;

// ---- The table's own area: the directory, its links, then a u16 for each page that counts the keys claimed in it.
//
// Nodes are numbered like a binary heap. A level is named by its width w, and holds the nodes from w up to 2w,
// which divide the hashes evenly. Node n splits into 2n and 2n + 1.
//
//   63       32 31    14 13      2 1   0
//   | version  |  page  | deleted  |  1  |     a leaf; `deleted` is 1 + the index of a slot deleted since it froze
//   | version  |        0         |  3  |     a leaf without a page
//   | high page| low page |  ...  |  2  |     a node that has split: the pages its children began with. Its version
//                                             fills the bits that the two addresses leave free
//   | version  |      seal        |  0  |     a node that is gone: not yet born, or sealed for a merge

export const NODE_BYTES = 8;
/** Three nodes for two pages, so its last level has leaves for three eighths of the memory or more. */
export const DIRECTORY_BYTES_PER_PAGE = 12;
/** Each node of that level has a link: a u32, the address of the pair that holds its children. */
export const LINK_BYTES_PER_PAGE = 4;
export const CLAIMS_BYTES_PER_PAGE = 2;
/** A pair is a block, never freed: two nodes, and this far after each its own link. */
export const PAIR_LINKS = 16;
export const PAIR_BYTES = 32;

export const NODE_KIND_MASK = 3;
export const NODE_GONE = 0;
export const NODE_LEAF = 1;
export const NODE_SPLIT = 2;
export const NODE_VACANT = 3;
export const DELETED_SHIFT = 2;
export const DELETED_MASK = 4095;

// ---- Slots.

/** A power of two. These fill a page; the protocol holds for as few as 4. */
export const LEAF_SLOTS = 1024;
export const SLOT_BYTES = 16;
export const SLOT_VALUE = 8;
/** Four slots: a cache line. Every probe starts at the first slot of a line. */
export const LINE_BYTES = 64;

//   63                         4  3   2   1   0
//   |                 0                     | F |     no value: never written, or deleted
//   | integer (32) |    0       | 1 | 0 | 0 | F |     a small integer: any of 32 bits except NOT_SMALL
//   | exponent (9) | fraction | sign    | 1 | F |     -0, or another number of magnitude from 2^-255 to 2^257
//   | integer (60)              | 0 | 1 | 0 | F |     a bigint
//   | 0 or 1                    | 1 | 1 | 0 | F |     a boolean
//   | generation (32) | address | 0 | 0 | 0 | F |     a box
//
// F is set, for ever, when the leaf is about to be replaced. It is also set in a pending word: see core's layout.ts.
export const FROZEN = 1;
export const WORD_DOUBLE = 2;
export const WORD_BIGINT = 4;
export const WORD_SMALL = 8;
export const WORD_BOOLEAN = 12;
export const WORD_KIND_MASK = 14;
export const DOUBLE_SHIFT = 2;
export const PAYLOAD_SHIFT = 4;
export const LOWEST_EXPONENT = 768;
/** What `get` and `add` return when their result is in the lane. Every engine keeps this number unboxed. */
export const NOT_SMALL = -0x40000000;

// A box is a cell with its shape. It never changes between being published and being freed.
export const BOX_SHAPE = 0; // u64
export const BOX_CELL = 8;

export const BOOLEAN_SHAPE = 0x16;
/** A bigint that fits a signed 64-bit word, as that word. Core's tags leave 0 unused. */
export const INT64_SHAPE = 0x80;

// ---- In the table's area of each lane.

export const LANE_PIN = 0; // u32, shared: the page that this lane's thread may be writing to
/** In a pin: the page has been replaced, and freeing it is now up to this lane. */
export const PIN_OWES = 1;
export const LANE_SHAPE = 4; // u32: the shape of the result of the last get or add that returned NOT_SMALL
export const LANE_COUNT = 8; // u32: how many entries the last scan step gave, or the last batch found present
export const LANE_RANGE_END = 16; // f64
export const LANE_FROZEN_DELETE = 24; // u64, shared: 1 above a hash; see assembly/frozen-deletes.ts
export const AREA_BYTES = 32;

// ---- In the lane's scratch space.

export const SCRATCH_BYTES = 3072;

// Batches and scans pass through it, this many entries at a time.
export const CHUNK_ENTRIES = 128;
export const CHUNK_KEYS = 0; // i64 each
export const CHUNK_CELLS = 1024; // 8 bytes each
export const CHUNK_SHAPES = 2048; // u32 each

// What a scan's step for numbers returns. Each takes 8 bytes, and an integer is in the high half.
export const SCAN_NUMBERS = 0; // where they lie
export const SCAN_REFUSED = 0;
export const SCAN_MORE = 1;
export const SCAN_INTS = 2;
export const SCAN_DOUBLES = 4;
