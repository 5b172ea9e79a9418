// All of the bins that a sibling package's kernel may use. What it passes on to JavaScript, it takes from common.ts.

export { EMPTY, removeOne } from "./clear";
export { beginDraft, changeEntry, draft, draftBytes, insertEntry, NO_ROOM, PUBLISHED } from "./draft";
export { entryBytes, keyShapeOf, ticketOffset, valueOffset } from "./entry";
export { hashKey } from "./hash";
export { find, get, isAsSeen } from "./lookup";
export * from "./places";
export { blockOf, endOfLocated, locate, locatedWord, nextWord } from "./table";
export { tryUpdate, update } from "./update";
