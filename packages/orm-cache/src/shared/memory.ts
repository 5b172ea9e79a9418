// The cache's plain words, in a memory that never grows. It has a map's header, so that processes can share it:
//
//   | header | first-level hits | the broadcast's words | each region's counters | stamps |
//
// Any change to it, or to the meaning of an entry, needs a new LAYOUT_VERSION in core.

import { createMemory, plainWords } from "@concurrent-maps/core/internal/tables";
import type { Settings } from "../settings.ts";
import { stampWords } from "./stamps.ts";

/** Unlike that of any map or cache. */
export const KIND_ORM_CACHE = 64;
/** `createMemory` keeps a reserve past the words, as for a map. */
const SLACK_BYTES = 2 ** 21;
const WORD_BYTES = BigInt64Array.BYTES_PER_ELEMENT;
/** The words of each group before the stamps: two cache lines, so that counting in one slows no other. */
const GROUP = 16;
const FIXED_GROUPS = 2;

export interface Words {
  readonly firstLevelHits: BigInt64Array;
  readonly broadcast: BigInt64Array;
  readonly stamps: BigInt64Array;
  countersOf(region: string): BigInt64Array;
}

export function createWords({ regions, rowStamps }: Settings): WebAssembly.Memory {
  const bytes = WORD_BYTES * (GROUP * (FIXED_GROUPS + regions.length) + stampWords(rowStamps));
  const maxBytes = 2 * bytes + SLACK_BYTES;
  return createMemory(KIND_ORM_CACHE, { maxBytes, loadFactor: 1, lockTimeout: 0 }, () => bytes);
}

export function viewWords(memory: WebAssembly.Memory, { regions, rowStamps }: Settings): Words {
  const names = regions.map(([name]) => name).sort();
  const view = (group: number, length = GROUP) => plainWords(memory, group * GROUP, length);
  return {
    firstLevelHits: view(0),
    broadcast: view(1),
    stamps: view(FIXED_GROUPS + names.length, stampWords(rowStamps)),
    countersOf: (region) => view(FIXED_GROUPS + names.indexOf(region)),
  };
}
