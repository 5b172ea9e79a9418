// All of the bins that a sibling package's kernel may use. What it passes on to JavaScript, it takes from mod.ts.

export {
  BINS_EXTENSION,
  ENTRY_HASH,
  ENTRY_KEY,
  LANE_HASH,
  LANE_SEEN_BIN,
  LANE_SEEN_WORD,
} from "../../src/layout";
export { EMPTY, removeOne } from "./clear";
export { beginDraft, changeEntry, draft, draftBytes, insertEntry, NO_ROOM, PUBLISHED } from "./draft";
export { cellBytes, entryBytes, isBlob, keyShapeOf, ticketOffset, valueOffset } from "./entry";
export { hashKey } from "./hash";
export { find, get } from "./lookup";
export { blockOf, endOfLocated, locate, locatedWord, nextWord } from "./table";
export { tryUpdate, update } from "./update";
