// The audit that ends every run, and the documented cost of a kill.

import { PAGE_BYTES } from "../../../packages/core/dist/layout.js";
import { check, Ledger } from "./heap.js";

/** A lane, its cache, and the blocks of the bin being written. */
const KILL_BYTES = 16 * 1024;

/**
 * Throws if the heap is unsound, or has lost more than `killed` threads may cost. `inFlight` is the size of the
 * keys and values that they were storing or replacing. Returns the bytes lost.
 */
export function audit(kind, map, { killed = 0, inFlight = 0 } = {}) {
  const ledger = new Ledger(map.handle.memory);
  const { entries, held, tablePages } = kind.audit(ledger, map);
  const { bytes, pages } = ledger.finish();
  const allowed = killed * KILL_BYTES + inFlight;
  check(bytes <= allowed, () => `${bytes} bytes are lost, where ${killed} kills may cost ${allowed}`);
  check(pages <= killed * tablePages, () => `${pages} pages are lost after ${killed} kills`);
  const hidden = killed === 0 ? ledger.hiddenPage() : undefined;
  check(hidden === undefined, () => `page ${hidden} has room, and no hint says so`);
  check(held <= killed, () => `${held} keys are still held after ${killed} kills`);
  check(Math.abs(map.size - entries) <= killed, () => `size is ${map.size} for ${entries} entries`);
  return bytes + pages * PAGE_BYTES;
}
