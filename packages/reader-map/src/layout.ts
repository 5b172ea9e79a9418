// What the reader map keeps in the part of the root that the bins leave free, as offsets into that part. What readers
// load is on other cache lines than the lock. Both TypeScript and AssemblyScript compile this file, so its values are
// plain literals. Any change to it needs a new LAYOUT_VERSION in core.

export const KIND_READER_MAP = 3;

export const ROOT_CACHE_SIZE = 0; // f64: the option localCacheSize, written once
export const ROOT_EPOCH = 8; // u32: advances whenever some bin's version has gone half way round
export const ROOT_ACQUISITIONS = 12; // u32: how often the lock has been taken
/** The count stops here and means nothing afterwards, so that it never repeats. */
export const MAX_ACQUISITIONS = 0x3fff0000;

//   63    33   32   31    0
//   | step | held | hash  |     the lock word; the hash is that of the last write announced
export const ROOT_LOCK = 128;
export const ROOT_LOCK_WANTED = 136; // u32: some thread has waited long
