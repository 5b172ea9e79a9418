/**
 * For the sibling packages alone. Nothing here is covered by the compatibility promise, and any release may
 * change it; the siblings depend on one exact version.
 *
 * It names no place in a memory. Where things lie in the header and in a lane is known to core alone.
 *
 * @module
 */

// biome-ignore-all assist/source/organizeImports: grouped by subject

// The classes of map.
export * from "./map/mod.ts";

// Keys and values: checking and packing them.
export { describeType, packKey, packValue, unpack, unshared } from "./codec/codec.ts";
export {
  MAX_KEY_BYTES,
  MAX_VALUE_BYTES,
  type Packed,
  type PackedEntry,
  Structured,
  samePacked,
} from "./codec/packed.ts";
export { escapeUnit } from "./codec/text.ts";
export { isBytes, typedBuffer, typedLength, typedName, typedOffset } from "./codec/typed-arrays.ts";

// Snapshots.
export { joinChunks, readChunks, requireBytes, streamChunks } from "./snapshot/chunks.ts";
export { crc32 } from "./snapshot/crc32.ts";
export { restoreStructured } from "./snapshot/items.ts";

// Options and records, whatever a program does to `Object.prototype`.
export { bare, define, isFromObjectPrototype, optional, readOptions, setOwn } from "./objects.ts";

// Two copies of the packages in one thread.
export { recognizeCopies } from "./copies.ts";

// Making a memory, and one thread's access to it.
export { KIND_HASH_MAP, KIND_LONG_MAP, KIND_READER_MAP, LAYOUT_VERSION } from "./layout.ts";
export { createMemory, plainWords, readHeader, type Settings } from "./heap/memory.ts";
export { type HeapKernel, kernelLoader } from "./heap/kernel.ts";
export { Heap, type Holdings } from "./heap/heap.ts";

// Passing keys and values to a kernel and back. A shape is a number that gives the type and size of one.
export { MAX_INLINE_BYTES, NUMBER_SHAPE } from "./layout.ts";
export { discardValue, writeKey, writeValue } from "./heap/write-cell.ts";
export {
  isBlob,
  isInlineText,
  readInline,
  readResult,
  readResultBlob,
  readValueText,
  takeReplaced,
} from "./heap/read-cell.ts";

// What an update is asked to do, and how it ends.
export {
  ADD,
  IF_ABSENT,
  IF_PRESENT,
  IF_UNCHANGED,
  KEEP_REPLACED,
  LOCKED,
  MARK,
  OVERTAKE,
  UNMARK,
} from "./layout.ts";
export { BUSY, FULL, LOST } from "./layout.ts";
export { isDone, shapeFound } from "./heap/outcome.ts";

// The bins: the table of ConcurrentHashMap, ConcurrentReaderHashMap and the cache.
export { createBinHeap, extensionOf, openBinHeap } from "./bins/heap.ts";
export { type BinKernel, loadBinKernel, type PrefetchingKernel } from "./bins/kernel.ts";
export { KERNEL as BIN_KERNEL } from "./bins/kernel.generated.ts";
export { BinTable } from "./bins/table.ts";
export { binShortcuts } from "./bins/shortcuts.ts";
export { prefetch } from "./bins/prefetch.ts";
export { blockingTicket, drawTicket, isMarkerDead, presentTicket } from "./bins/tickets.ts";

// Holding a key or a lock while a callback runs, and waiting for whoever does.
export { ComputedKeys, recursiveUpdate } from "./heap/computed-keys.ts";
export { lazyThreadRecord, threadRecord } from "./heap/thread.ts";
export { isRunning, isStackOverflow } from "./heap/stack.ts";
export { sleep, Waiter } from "./heap/waiting.ts";

// Memory that processes share: supplying it, and knowing which of them have died.
export { LAST_OWNER, SOLE_OWNER } from "./layout.ts";
export { answerQuestions, areLockersDead, isDead, ownerOf } from "./heap/owners.ts";
export {
  adopt,
  checkBacking,
  isSupplied,
  memoriesMadeBy,
  refusalOf,
  type Span,
  setMapping,
  withSupplier,
} from "./heap/supply.ts";
export { describeRefusal, isOutOfRoom } from "./heap/refusals.ts";
export { reserveSupplied } from "./heap/memory.ts";

// What differs between runtimes.
export { builtin, firstRealm, IS_BUN, IS_DENO, isMainThread, standard } from "./platform.ts";
