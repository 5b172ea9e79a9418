// The audit that ends every run, and the documented cost of a kill.

import { PAGE_BYTES } from "../../../packages/core/build/layout.js";
import { tableOf } from "../history/perform.js";
import { check, Ledger } from "./heap.js";

/** A lane, its cache, and the blocks of the bin being written. */
const KILL_BYTES = 16 * 1024;

/**
 * Throws if the heap is unsound, or has lost more than `killed` and `interrupted` threads may cost. `inFlight` is the
 * size of the keys and values that they were storing or replacing, and `skewed` and `ballast` are the scenario's. Returns
 * the bytes lost, and adds to `found` what the table's own audit returns. `tiny` says that this is the test build.
 */
export function audit(
  kind,
  map,
  { killed = 0, interrupted = 0, inFlight = 0, skewed = false, ballast = [], found = {}, tiny = false } = {},
) {
  const { borrowed } = tableOf(map).heap;
  const { size } = map;
  // The long map's `size` may borrow a lane.
  if (!borrowed) tableOf(map).heap.returnLane();
  const ledger = new Ledger(map.handle.memory);
  for (const block of ballast) ledger.claimBlock(block, 0, "ballast");
  const stops = killed + interrupted;
  Object.assign(found, kind.audit(ledger, map, skewed, { stops, tiny }));
  const { entries, held, tablePages, loans = 0 } = found;
  const { bytes, pages } = ledger.finish({ interrupted });
  const allowed = stops * KILL_BYTES + inFlight;
  check(bytes <= allowed, () => `${bytes} bytes are lost, where ${stops} stops may cost ${allowed}`);
  check(pages <= stops * tablePages, () => `${pages} pages are lost after ${stops} stops`);
  const hidden = stops === 0 ? ledger.hiddenPage() : undefined;
  check(hidden === undefined, () => `page ${hidden} has room, and no hint says so`);
  const { lodgers } = ledger;
  check(lodgers.length <= loans + 2 * stops, () => `the reserve still holds ${lodgers.join(", ")}`);
  check(held <= killed, () => `${held} keys are still held after ${killed} kills`);
  check(size === entries, () => `size is ${size} for ${entries} entries`);
  return bytes + pages * PAGE_BYTES;
}
