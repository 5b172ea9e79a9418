/**
 * For a sibling that has a memory of its own to lay out, wait on and save.
 *
 * It names no place in a memory, and neither do assembly/memory/internal.ts and assembly/bins/internal.ts, which do the
 * same for kernels. A sibling lays out only the areas that core gives it.
 *
 * @module
 */

export { createBinHeap, extensionOf, openBinHeap } from "../bins/heap.ts";
export { KERNEL as BIN_KERNEL } from "../bins/kernel.generated.ts";
export { BinTable } from "../bins/table.ts";
export { escapeUnit } from "../codec/text/strings.ts";
export {
  ADD,
  FULL,
  IF_ABSENT,
  IF_PRESENT,
  IF_UNCHANGED,
  KEEP_REPLACED,
  LOCKED,
  LOST,
  MAX_INLINE_BYTES,
  NUMBER_SHAPE,
} from "../layout.ts";
export { type Identity, OpenMemory } from "../memory/attach.ts";
export { createMemory, plainWords, type Settings } from "../memory/create.ts";
export { Heap, type HeldLocks } from "../memory/heap.ts";
export { kernelLoader } from "../memory/kernel.ts";
export {
  isBlob,
  isInlineText,
  readResult,
  readResultBlob,
  readScratch,
  readValueText,
  takeReplaced,
} from "../memory/read-cell.ts";
export { discardValue, writeKey, writeValue } from "../memory/write-cell.ts";
export { isRunning } from "../runtime/stack.ts";
export { typedBuffer, typedLength, typedName, typedOffset } from "../runtime/typed-arrays.ts";
export { ByteBuffer, CHUNK_BYTES, WORD_BYTES } from "../snapshot/buffer.ts";
export { joinChunks, readChunks, streamChunks } from "../snapshot/chunks.ts";
export { crc32 } from "../snapshot/crc32.ts";
export { checkEncoded, preambleOf, SnapshotParser } from "../snapshot/framing.ts";
export { restoreStructured } from "../snapshot/items.ts";
export { ComputedKeys, recursiveUpdate } from "../table/computed-keys.ts";
export { isDone, shapeFound } from "../table/outcome.ts";
export { addShortcuts, removeShortcuts, type Shortcuts, type UsualMethods } from "../table/shortcuts.ts";
export { specialize } from "../table/specialize.ts";
export {
  APPLIED,
  type Batch,
  type Condition,
  type NumberRun,
  reserveNumbers,
  type Step,
  type TableKind,
} from "../table/table.ts";
export { holderOf, isDead } from "../threads/liveness.ts";
export { Signal } from "../threads/signal.ts";
export { background, poll, type Timer } from "../threads/timers.ts";
export { Waiter } from "../threads/waiting.ts";
