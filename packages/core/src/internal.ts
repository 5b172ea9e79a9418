/**
 * For the sibling packages alone. Nothing here is covered by the compatibility promise, and any release may
 * change it; the siblings depend on one exact version.
 *
 * It names no place in a memory, and neither do assembly/memory/internal.ts and assembly/bins/internal.ts, which
 * do the same for kernels. A sibling lays out only the areas that core gives it.
 *
 * @module
 */

export { describeRefusal, isOutOfRoom } from "./backing/errors.ts";
export { BackingFile, type Span, withFiles } from "./backing/file.ts";
export { type Factory, factoryOf, makeShareable } from "./backing/shareable.ts";
export { createBinHeap, extensionOf, openBinHeap } from "./bins/heap.ts";
export { KERNEL as BIN_KERNEL } from "./bins/kernel.generated.ts";
export { HASH_MAP, type MarkingTable } from "./bins/marks.ts";
export { BinTable } from "./bins/table.ts";
export { checkCallback, checkIterable, checkList, incremented, settled } from "./checks/arguments.ts";
export { describeType, isRefusal, wrongType, wrongValue } from "./checks/errors.ts";
export { checkCallOptions, checkOptions, type Rules } from "./checks/options.ts";
export * as is from "./checks/rules.ts";
export { checkSize, MAX_KEY_BYTES, type Packed, Structured, samePacked } from "./codec/bytes/packed.ts";
export { nameOf, packKey, packValue, unpack, unshared } from "./codec/codec.ts";
export { type CodecNames, checkCodecs, codecMismatch } from "./codec/custom.ts";
export { escapeUnit } from "./codec/text/strings.ts";
export {
  ADD,
  FULL,
  IF_ABSENT,
  IF_PRESENT,
  IF_UNCHANGED,
  KEEP_REPLACED,
  LAST_OWNER,
  LAYOUT_VERSION,
  LOCKED,
  LOST,
  MAX_INLINE_BYTES,
  NUMBER_SHAPE,
  SOLE_OWNER,
} from "./layout.ts";
export { Attachment, registerMap } from "./map/attachment.ts";
export { type Cursor, plain } from "./map/cursor.ts";
export { INSPECT, inspectEntries } from "./map/inspect.ts";
export { Resumable, type Traversal } from "./map/iterators.ts";
export { ENCODING, keyTest } from "./map/members.ts";
export { becomePoolWorker, PORTABLE, type Portable, workerClasses } from "./map/portable.ts";
export { incrementsAsUsual, type MapClass, type MapSource, SharedMap } from "./map/shared-map.ts";
export { KeyView } from "./map/views.ts";
export { type Identity, listenTo, memoryOf, OpenMemory } from "./memory/attach.ts";
export { createMemory, plainWords, type Settings } from "./memory/create.ts";
export { Heap, type HeldLocks } from "./memory/heap.ts";
export { kernelLoader } from "./memory/kernel.ts";
export {
  isBlob,
  isInlineText,
  readResult,
  readResultBlob,
  readScratch,
  readValueText,
  takeReplaced,
} from "./memory/read-cell.ts";
export { discardValue, writeKey, writeValue } from "./memory/write-cell.ts";
export { recognizeCopies } from "./runtime/copies.ts";
export { bare, define, hide, optional, setOwn } from "./runtime/objects.ts";
export { builtin, firstRealm, IS_BUN, IS_DENO, isMainThread, standard } from "./runtime/platform.ts";
export { isRunning, isStackOverflow } from "./runtime/stack.ts";
export { lazyThreadLocal, threadLocal } from "./runtime/thread-local.ts";
export { typedBuffer, typedLength, typedName, typedOffset } from "./runtime/typed-arrays.ts";
export { ByteBuffer, CHUNK_BYTES, WORD_BYTES } from "./snapshot/buffer.ts";
export { joinChunks, readChunks, streamChunks } from "./snapshot/chunks.ts";
export { crc32 } from "./snapshot/crc32.ts";
export { checkEncoded, preambleOf, SnapshotParser } from "./snapshot/framing.ts";
export { restoreStructured } from "./snapshot/items.ts";
export { ComputedKeys, recursiveUpdate } from "./table/computed-keys.ts";
export { isDone, shapeFound } from "./table/outcome.ts";
export { addShortcuts, removeShortcuts, type Shortcuts, type UsualMethods } from "./table/shortcuts.ts";
export { specialize } from "./table/specialize.ts";
export {
  APPLIED,
  type Batch,
  type Condition,
  HASH_RANGE,
  type NumberRun,
  reserveNumbers,
  type Step,
  type Table,
  type TableKind,
} from "./table/table.ts";
export { answerQuestions, hasEnded, holderOf, isDead, ownThread } from "./threads/liveness.ts";
export { Signal } from "./threads/signal.ts";
export { background, poll, type Timer } from "./threads/timers.ts";
export { sleep, Waiter } from "./threads/waiting.ts";
