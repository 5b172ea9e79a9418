// Every offset and bit that the cache adds to core's heap and bins. Both TypeScript and AssemblyScript compile this
// file, so its values are plain literals. Any change to it needs a new LAYOUT_VERSION in core.

export const KIND_CACHE = 4;

// ---- In the part of the root that the bins leave free. Written once, before the cache is shared.

export const ROOT_CONTROL = 0; // u32: the address of the control block

// ---- Entries. The bins' value cell holds the value, or the reference of its blob, and then the entry's fields.
//
//   | value | ... fields, last bit first ... | slot | info |
//                                                       info: | the bits below | the value's own shape |
//
// An entry without a value is there for the claim of a load, or to reserve its key for a copy from disk.
// A key with the tag of a structured value, which no user's key has, is that of metadata: see metadata.ts.

/** Drawn when the write or load began. A flush with a later stamp makes the entry stale. */
export const STAMP = 1;
export const CREATED = 2;
export const EXPIRES = 4;
export const TTI = 8;
export const WHILE_REVALIDATE = 16;
export const IF_ERROR = 32;
/** Without it an entry weighs 1. */
export const WEIGHT = 64;
/** The length of a blob with the groups as JSON, above its address. Every other field is a double. */
export const GROUPS = 128;
/** No flush of a group that had ended by this stamp applies to the entry. */
export const CHECKED = 256;
/** The stamp of the load that holds the key, when its thread last gave a sign of life, and that thread. */
export const CLAIM = 512;
export const HEARTBEAT = 1024;
export const HOLDER = 2048;
export const FIELDS = 4095;
// The other bits take no room.
/** A call waits to hear how the load ends. */
export const AWAITED = 4096;
export const FLUSHED = 8192;
export const ON_DISK = 16384;
export const VALUE = 32768;
export const ALL_BITS = 65535;
/** CLAIM, HEARTBEAT, HOLDER and AWAITED. */
export const CLAIM_BITS = 7680;

export const INFO_SHIFT = 11;
/** The largest whole number of words that a shape can describe. */
export const MAX_CELL_BYTES = 120;
/** The shape of `null`: a boolean of no bytes. */
export const NULL_SHAPE = 6;
/** What an entry counts for against `maxBytes`, beside its key, value and groups. */
export const OVERHEAD_BYTES = 128;

// What `change` requires of the entry that is there. The values to compare are in the workspace.
/** Its stamp is the one expected, or the negative if it is marked FLUSHED. No entry counts as 0. */
export const IF_STAMP = 1;
export const IF_CLAIM = 2;
/** Its stamp is below the one given. Or a write that a flush has overtaken could replace one made after that flush. */
export const IF_OLDER = 4;

// What `change` returns: a status and a flag, below the address of the slot.
export const CHANGED = 0;
export const UNMET = 1;
export const TOO_LARGE = 2;
export const TOO_HEAVY = 3;
export const NO_SPACE = 4;
/** The bin changed meanwhile. Never leaves the kernel. */
export const RACED = 5;
export const CHANGE_STATUS = 7;
export const HAD_VALUE = 8;
export const SLOT_ADDRESS = -32;

// What `put` returns.
export const NOT_PUT = 0;
export const PUT = 1;
export const PUT_AND_SWEEP_DUE = 2;

// What `hit` returns in place of a value's shape.
export const NO_ENTRY = 0;
export const UNSURE = -1;
export const NEEDS_TIME = -2;

// What `sweep` returns: how many entries it freed, above this flag.
export const NEEDS_LOOK = 1;

// ---- The control block. TypeScript may use the doubles, none of which is ever negative.

export const CONTROL_BYTES = 1024;

// Seldom written, so that reading them costs a hit nothing.
/** Entries with a stamp below this are stale... */
export const FLUSHED_BELOW = 0; // f64
/** ...and below this, gone. */
export const CLEARED_BELOW = 8; // f64
/** A stamp drawn after the last flush of a group was noted. */
export const GROUPS_FLUSHED = 16; // f64
/** Flushes of groups up to the first stamp may have been forgotten; all had been noted by the second. */
export const FORGOTTEN_UP_TO = 24; // f64
export const FORGOTTEN_AT = 32; // f64
export const MAX_ENTRIES = 40; // f64
export const MAX_BYTES = 48; // f64
export const MAX_WEIGHT = 56; // f64
/** 1 once any entry has had an expiry. */
export const CAN_EXPIRE = 64; // f64
export const POLICY = 72; // f64: one of the three below
export const WORKSPACES = 80; // u32: the newest workspace
export const CORRECTIONS = 84; // u32: see totals.ts
export const SUSPECT = 88; // u32
export const SLOT_COUNT = 92; // u32
/** 32 addresses of pages, each with the addresses of 4096 pages of slots. */
export const SLOT_DIRECTORY = 128;

export const S3_FIFO = 0;
export const LRU = 1;
export const FIFO = 2;

// Written all the time.
export const LAST_STAMP = 256; // u64
export const LEVEL = 264; // i64: the bytes, above the entries
export const EXTRA_WEIGHT = 272; // i64: the total weight, less 1 for each entry
export const FREE_SLOTS = 280; // u64: a version, above the first free slot
export const ON_PROBATION = 288; // i32
/** The last sequence number of the main queue that a write has taken. */
export const LAST_WRITTEN = 296; // u64
/** Two queues: see queues.ts. */
export const QUEUES = 320;
export const QUEUE_HEAD = 0; // u64
export const QUEUE_TAIL = 8; // u64
export const QUEUE_INDEXED = 16; // u64
export const QUEUE_MASK = 24; // u32
export const QUEUE_BYTES = 32;

export const SWEEP_CURSOR = 512; // f64: the hash at which the next step of the sweep starts
export const GROUPS_REMEMBERED = 520; // f64: about how many flushes of groups are remembered
export const OUTBOX_SENT = 528; // f64: see outbox.ts
export const OUTBOX_TAKEN = 536; // f64
export const OUTBOX_POSTED = 544; // f64
export const OUTBOX_SIGNAL = 552; // i32
export const OUTBOX_SENDERS = 560; // f64
export const MOVES_FROM_DISK = 568; // f64: see disk/disk-tier.ts
/** A double for each stripe of keys, and one more for all keys: see disk/open-writes.ts. */
export const OPEN_WRITES = 576;
export const WRITE_STRIPES = 32;

// ---- Workspaces: what the cache keeps for each lane, and so for one thread at a time.

export const WORKSPACE_BYTES = 512;
export const WORKSPACE_OLDER = 0; // u32
export const WORKSPACE_LANE = 4; // u32
export const WORKSPACE_STEP = 8; // u32: see totals.ts
export const WORKSPACE_AUDITED = 12; // u32
export const WORKSPACE_SPARE_SLOT = 16; // u32
export const WORKSPACE_WRITES = 20; // u32
// Counters, each a double.
export const HITS = 24;
export const STALE_HITS = 32;
export const MISSES = 40;
export const LOADS = 48;
export const LOAD_FAILURES = 56;
export const EVICTIONS = 64;
export const EXPIRATIONS = 72;
// The arguments of `change`.
export const WORKSPACE_EXPECTED_STAMP = 80; // f64
export const WORKSPACE_EXPECTED_CLAIM = 88; // f64
export const WORKSPACE_ACCESSED = 96; // f64
/** A word for each field, in the order of their bits. */
export const WORKSPACE_FIELDS = 104;
export const WORKSPACE_SIGHTINGS = 200; // u32: see totals.ts
/** Where the kernel puts a cell together. */
export const WORKSPACE_CELL = 256;
/** Room for a blob's reference. */
export const WORKSPACE_REF = 384;

// ---- Slots: the part of an entry that changes in place. Their pages are never freed.
//
//   0           8192          12288        14336        16384
//   | 256 slots | 512 ghosts  | main's index | probation's |

export const SLOT_BYTES = 32;
export const PAGE_SLOTS = 256;
export const PAGE_GHOSTS = 8192;
export const PAGE_INDEXES = 12288;
export const MAX_SLOTS = 0x2000000;

//   63  32 31         1     0
//   | hash | generation | active |
export const SLOT_STATE = 0;
/** Its sequence number in a queue, above the queue's number. */
export const SLOT_POSITION = 8; // u64
export const SLOT_ACCESSED = 16; // f64
export const SLOT_USES = 24; // u32
export const SLOT_NEXT_FREE = 28; // u32
