/**
 * For the sibling packages alone: checks, packing, and what a class of map is made of. Nothing here or under
 * `core/internal/` is covered by the compatibility promise, and any release may change it; the siblings depend on one
 * exact version.
 *
 * @module
 */

export { type Factory, factoryOf, makeShareable } from "./backing/shareable.ts";
export { HASH_MAP, type MarkingTable } from "./bins/marks.ts";
export { checkCallback, checkIterable, checkList, incremented, settled } from "./checks/arguments.ts";
export { describeType, isRefusal, wrongType, wrongValue } from "./checks/errors.ts";
export { checkCallOptions, checkOptions, type Rules } from "./checks/options.ts";
export * as is from "./checks/rules.ts";
export { checkSize, MAX_KEY_BYTES, type Packed, Structured, samePacked } from "./codec/bytes/packed.ts";
export { nameOf, packKey, packValue, unpack, unshared } from "./codec/codec.ts";
export { type CodecNames, checkCodecs, codecMismatch } from "./codec/custom.ts";
export { LAYOUT_VERSION } from "./layout.ts";
export { Attachment, registerMap } from "./map/attachment.ts";
export { type Cursor, plain } from "./map/cursor.ts";
export { INSPECT, inspectEntries } from "./map/inspect.ts";
export { Resumable, type Traversal } from "./map/iterators.ts";
export { ENCODING, keyTest } from "./map/members.ts";
export { becomePoolWorker, PORTABLE, type Portable, workerClasses } from "./map/portable.ts";
export { incrementsAsUsual, type MapClass, type MapSource, SharedMap } from "./map/shared-map.ts";
export { KeyView } from "./map/views.ts";
export { memoryOf } from "./memory/attach.ts";
export { recognizeCopies } from "./runtime/copies.ts";
export { bare, define, hide, optional, setOwn } from "./runtime/objects.ts";
export { builtin, firstRealm, IS_BUN, IS_DENO, isMainThread, standard } from "./runtime/platform.ts";
export { isStackOverflow } from "./runtime/stack.ts";
export { lazyThreadLocal, threadLocal } from "./runtime/thread-local.ts";
export { HASH_RANGE, type Table } from "./table/table.ts";
