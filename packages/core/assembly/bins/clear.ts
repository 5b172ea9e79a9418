import { REF_CHUNK } from "../../src/layout";
import { isBlob } from "../memory/access";
import { releaseBlob } from "../memory/blobs";
import { beginDraft, changeEntry, draft, draftBytes, NO_ROOM, OUTRACED, PUBLISHED } from "./draft";
import { entryBytes, isMarked, ticketOffset, valueOffset, valueShapeOf } from "./entry";
import { endOfLocated, locate, locatedWord } from "./table";

function firstWithValue(): u32 {
  for (let entry = draft(); entry < draft() + draftBytes; entry += entryBytes(load<u32>(entry))) {
    if (valueShapeOf(load<u32>(entry)) !== 0) return entry;
  }
  return 0;
}

/** What `removeOne` returns for a bin with no value, besides the outcomes in draft.ts. */
export const EMPTY = -1;

/**
 * Removes one value from a bin that still holds `word`. A marked entry keeps its mark with the ticket negated,
 * which tells its owner that the value it started from is gone.
 */
export function removeOne(bin: u32, word: u64): i32 {
  beginDraft(word);
  if (atomic.load<u64>(bin) !== word) return OUTRACED;
  const entry = firstWithValue();
  if (entry === 0) return EMPTY;
  const meta = load<u32>(entry);
  const blob = isBlob(valueShapeOf(meta)) ? load<u32>(entry + valueOffset(meta) + REF_CHUNK) : 0;
  const ticket = isMarked(meta) ? -load<f64>(entry + ticketOffset(meta)) : 0;
  const outcome = changeEntry(bin, word, entry, 0, 0, ticket);
  if (outcome === PUBLISHED) releaseBlob(blob);
  return outcome;
}

/** Removes every value, one swap each, and waits for nobody. False if the reserve ran out. */
export function clear(): bool {
  for (let hash: u64 = 0; hash <= <u64>u32.MAX_VALUE; ) {
    const bin = locate(<u32>hash);
    const outcome = removeOne(bin, locatedWord);
    if (outcome === NO_ROOM) return false;
    if (outcome === EMPTY) hash = endOfLocated(hash);
  }
  return true;
}
