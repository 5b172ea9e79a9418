// Where a map keeps the schemas of its records. As with layout.ts, any change needs a new LAYOUT_VERSION.
//
// Schemas lie end to end in a few blocks, and are never changed, moved or freed. A schema's id is its place in those
// blocks, counted in units.

export const HEADER_NEWEST_SCHEMA = 200; // u32: an id, or 0
export const HEADER_SCHEMA_CURSOR = 204; // u32: the units below this have been taken
export const HEADER_SCHEMA_BLOCKS = 208; // u32 for each block, set once
export const MAX_SCHEMA_BLOCKS = 12;
/** A map may have one block for each so many of its maxBytes. */
export const BYTES_PER_SCHEMA_BLOCK = 262144;

/** A block is a blob of one whole chunk. Its first unit is the chunk's link, so no id is 0. */
export const SCHEMA_UNIT_BYTES = 8;
export const UNITS_PER_SCHEMA_BLOCK = 512;

export const SCHEMA_OLDER = 0; // u16: the id of the schema published before this one, or 0
export const SCHEMA_LENGTH = 2; // u16
export const SCHEMA_TEXT = 4; // the names as a JSON array, in ASCII

//   | document | segments | id, u16 | ... | last byte |     a compact value: see codec/records/compact.ts
//
//   7      3 2      0
//   | schemas | traits |     its last byte
//
/** All eight tags are taken. This is a boolean's, whose cell is one byte, and a compact value's never is. */
export const TAG_COMPACT = 6;
export const SCHEMA_COUNT_SHIFT = 3;
export const TRAITS_MASK = 7;
