// What the sibling packages use of this folder, to make a class of map or cache, scan one, or share one.

export { hide, Identity } from "./appearance.ts";
export { Attachment, shareAcrossProcesses } from "./attachment.ts";
export { checkCallback, settled } from "./callbacks.ts";
export { type Cursor, plain } from "./cursor.ts";
export { INSPECT, inspectEntries } from "./inspect.ts";
export { Resumable, Traversal } from "./iterators.ts";
export { checkList } from "./lists.ts";
export { checkIterable, ENCODING, isRefusal, keyTest } from "./members.ts";
export { checkCodecs, codecMismatch } from "./options.ts";
export { becomePoolWorker, makePortable, PORTABLE, type Portable, workerClasses } from "./portable.ts";
export { checkEncoded } from "./restore.ts";
export {
  makeShareable,
  noteAttached,
  noteDetached,
  noteHandle,
  type Recipe,
  recipeOf,
  setWatcher,
  type Watcher,
} from "./shareable.ts";
export { incrementsAsUsual, type MapClass, type MapSource, SharedMap } from "./shared-map.ts";
export type { Shortcuts, UsualMethods } from "./shortcuts.ts";
export { specialize } from "./specialize.ts";
export {
  APPLIED,
  type Condition,
  HASH_RANGE,
  type NumberRun,
  reserveNumbers,
  type Step,
  type Table,
  type TableKind,
} from "./table.ts";
export { KeyView } from "./views.ts";
