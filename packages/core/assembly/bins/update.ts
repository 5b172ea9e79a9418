// Every write to one key. It takes effect at the swap in draft.ts; a refusal, at the load that validates the draft.

import {
  ADD,
  AGAIN,
  BUSY,
  DONE,
  FULL,
  IF_ABSENT,
  IF_PRESENT,
  IF_UNCHANGED,
  KEEP_REPLACED,
  LANE_NEW_TICKET,
  LANE_RESULT,
  LANE_SEEN_BIN,
  LANE_SEEN_WORD,
  LANE_TICKET,
  LANE_VALUE,
  LOST,
  MARK,
  NUMBER_SHAPE,
  OUTCOME_SHAPE_SHIFT,
  OVERTAKE,
  REF_CHUNK,
  REFUSED,
  UNMARK,
} from "../../src/layout";
import { cellBytes, copyOwned, isBlob } from "../memory/access";
import { releaseBlob } from "../memory/blobs";
import { lane } from "../memory/self";
import { beginDraft, changeEntry, draft, draftBytes, insertEntry, NO_ROOM, OUTRACED } from "./draft";
import { isMarked, ticketOffset, valueOffset, valueShapeOf } from "./entry";
import { hashInline, hashKey } from "./hash";
import { find } from "./lookup";
import { mustGiveWay } from "./queue";
import { mayOverwrite, quickOverwrite } from "./quick";
import { locate, locatedWord } from "./table";

function allows(flags: u32, bin: u32, word: u64, oldShape: u32): bool {
  if (flags & (oldShape === 0 ? IF_PRESENT : IF_ABSENT)) return false;
  if (flags & ADD) return oldShape === 0 || oldShape === NUMBER_SHAPE;
  if (flags & IF_UNCHANGED) {
    return bin === load<u32>(lane + LANE_SEEN_BIN) && word === load<u64>(lane + LANE_SEEN_WORD);
  }
  return true;
}

/** One try at `update`, which changes the bin only if it still holds `word`. */
export function tryUpdate(bin: u32, word: u64, hash: u32, keyShape: u32, valueShape: u32, flags: u32): u32 {
  const result = lane + LANE_RESULT;
  beginDraft(word);
  const entry = find(draft(), draftBytes, hash, keyShape);
  if (atomic.load<u64>(bin) !== word) return AGAIN;

  const meta = entry === 0 ? 0 : load<u32>(entry);
  const oldShape = valueShapeOf(meta);
  copyOwned(result, entry + valueOffset(meta), cellBytes(oldShape));
  const found = oldShape << OUTCOME_SHAPE_SHIFT;
  let allowed = allows(flags, bin, word, oldShape);

  if (isMarked(meta)) {
    const mark = load<f64>(entry + ticketOffset(meta));
    if (!(flags & (UNMARK | OVERTAKE)) || abs(mark) !== load<f64>(lane + LANE_TICKET)) {
      if (flags & UNMARK) return LOST;
      store<f64>(lane + LANE_TICKET, abs(mark));
      return BUSY;
    }
    // A clear has passed (clear.ts). The computation counts as just before it, so its value is gone too.
    if (mark < 0 && flags & UNMARK) allowed = false;
  } else if (flags & UNMARK) {
    return LOST;
  } else if (!allowed) {
    return found | REFUSED;
  } else if (flags & MARK && mustGiveWay(hash, flags)) {
    return BUSY;
  }

  // A refused write gets here only to take a mark off.
  const keeping = !allowed || (flags & MARK) !== 0;
  const newShape = keeping ? oldShape : valueShape;
  const ticket = allowed && flags & MARK ? load<f64>(lane + LANE_NEW_TICKET) : 0;
  let value = keeping ? result : lane + LANE_VALUE;
  if (allowed && flags & ADD) {
    store<f64>(result, (oldShape === 0 ? 0 : load<f64>(result)) + load<f64>(value));
    value = result;
  }

  if (entry === 0 && newShape === 0 && ticket === 0) return DONE;
  const outcome =
    entry === 0
      ? insertEntry(bin, word, hash, keyShape, newShape, value, ticket)
      : changeEntry(bin, word, entry, newShape, value, ticket);
  if (outcome === OUTRACED) return AGAIN;
  if (outcome === NO_ROOM) return FULL;

  if (!keeping && isBlob(oldShape) && !(flags & KEEP_REPLACED)) releaseBlob(load<u32>(result + REF_CHUNK));
  return found | (allowed ? DONE : REFUSED);
}

/**
 * Applies the lane's value to the lane's key as `flags` say. The value that was there is left in the result
 * cell, or with ADD the sum. The map owns the new value's blob only if the status is DONE.
 */
export function update(keyShape: u32, valueShape: u32, flags: u32): u32 {
  if (isBlob(keyShape)) return updateByHash(hashKey(keyShape), keyShape, valueShape, flags);
  const hash = inline.always(hashInline(keyShape));
  if (mayOverwrite(valueShape, flags) && inline.always(quickOverwrite(hash, keyShape, valueShape, flags))) {
    return (valueShape << OUTCOME_SHAPE_SHIFT) | DONE;
  }
  return updateByHash(hash, keyShape, valueShape, flags);
}

function updateByHash(hash: u32, keyShape: u32, valueShape: u32, flags: u32): u32 {
  while (true) {
    const bin = locate(hash);
    const outcome = tryUpdate(bin, locatedWord, hash, keyShape, valueShape, flags);
    if (outcome !== AGAIN) return outcome;
  }
}
