// A head is what the cache's main table holds for a key: all that decides whether the entry is fresh, the claim of
// a load in progress, and the value if it is a number. So every change to a key is one swap of its head.
//
//   0        8       16            20           24        32        40    48        56      64     72
//   | number | stamp | slot, flags | generation | created | expires | tti | checked | claim | beat | thread |
//
// Trailing zeros are left off. This is the one file that reads a lane, to spare a hit the decoding.

import {
  type BinTable,
  LANE_HASH,
  LANE_NUMBER,
  LANE_RESULT,
  MAX_INLINE_BYTES,
  type Packed,
  SHAPE_BLOB,
  Structured,
  writeKey,
} from "@concurrent-maps/core/internal";
import { openTable } from "../shared/tables.ts";

/** What a head holds. One with nothing is there for its claim, or to reserve the key for a copy from disk. */
export const HOLDS_NOTHING = 0;
export const HOLDS_NUMBER = 1;
export const HOLDS_NULL = 2;
export const HOLDS_BODY = 3;
export const HOLDS_MASK = 3;
export const IS_FLUSHED = 4;
export const HAS_GROUPS = 8;
export const CAN_EXPIRE = 16;
export const IS_ON_DISK = 32;
export const SLOT_SHIFT = 6;
const FLAGS_MASK = 63;

/** Where `locate` leaves a head's fields among the lane's doubles... */
export const FOUND_NUMBER: number = LANE_RESULT / 8;
export const FOUND_STAMP: number = FOUND_NUMBER + 1;
export const FOUND_EXPIRES: number = FOUND_NUMBER + 4;
export const FOUND_TTI: number = FOUND_NUMBER + 5;
/** ...and among its ints. */
export const FOUND_FLAGS: number = LANE_RESULT / 4 + 4;
export const FOUND_GENERATION: number = FOUND_FLAGS + 1;
export const LANE_INDEX: number = LANE_NUMBER / 4;

export interface Head {
  readonly number: number;
  /** Drawn when the write or load began. A flush with a later stamp makes the entry stale. */
  readonly stamp: number;
  readonly slot: number;
  readonly flags: number;
  readonly generation: number;
  readonly created: number;
  /** These two are 0 without CAN_EXPIRE. */
  readonly expires: number;
  readonly tti: number;
  /** None of the group flushes that were forgotten up to this stamp applied to the entry. */
  readonly checked: number;
  /** The stamp of the load that holds the key, or 0; when its thread last gave a sign of life; and that thread. */
  readonly claim: number;
  readonly beat: number;
  readonly thread: number;
  /** What the table holds, in a head that was read from it. */
  readonly raw: Packed | undefined;
}

export const EMPTY: Head = {
  number: 0,
  stamp: 0,
  slot: 0,
  flags: HOLDS_NOTHING,
  generation: 0,
  created: 0,
  expires: 0,
  tti: 0,
  checked: 0,
  claim: 0,
  beat: 0,
  thread: 0,
  raw: undefined,
};

const CELLS = MAX_INLINE_BYTES / 8 + 2;
const LEAST_CELLS = 4;
const doubles = /* @__PURE__ */ new Float64Array(CELLS);
const ints = /* @__PURE__ */ new Int32Array(doubles.buffer);
const bytes = /* @__PURE__ */ new Uint8Array(doubles.buffer);
/** `Structured` only because the table copies those out more cheaply than plain bytes. */
const prefixes = /* @__PURE__ */ Array.from(
  { length: CELLS + 1 },
  (_, cells) => new Structured(bytes.subarray(0, 8 * cells)),
);

export function holdsValue(head: Head | undefined): head is Head & { readonly raw: Packed } {
  return head !== undefined && (head.flags & HOLDS_MASK) !== HOLDS_NOTHING;
}

export function decodeHead(raw: Packed): Head {
  const source = (raw as Structured).bytes;
  bytes.set(source);
  for (let cell = source.length >> 3; cell < CELLS; cell++) doubles[cell] = 0;
  return {
    number: doubles[0] as number,
    stamp: doubles[1] as number,
    slot: (ints[4] as number) >> SLOT_SHIFT,
    flags: (ints[4] as number) & FLAGS_MASK,
    generation: ints[5] as number,
    created: doubles[3] as number,
    expires: doubles[4] as number,
    tti: doubles[5] as number,
    checked: doubles[6] as number,
    claim: doubles[7] as number,
    beat: doubles[8] as number,
    thread: doubles[9] as number,
    raw,
  };
}

/** The result is good until the next head is encoded or decoded. */
function encodeHead(head: Head): Structured {
  doubles[0] = head.number;
  doubles[1] = head.stamp;
  ints[4] = (head.slot << SLOT_SHIFT) | head.flags;
  ints[5] = head.generation;
  doubles[3] = head.created;
  doubles[4] = head.expires;
  doubles[5] = head.tti;
  doubles[6] = head.checked;
  doubles[7] = head.claim;
  doubles[8] = head.beat;
  doubles[9] = head.thread;
  let cells = CELLS;
  while (cells > LEAST_CELLS && doubles[cells - 1] === 0) cells--;
  return prefixes[cells] as Structured;
}

/** The table from keys to heads. */
export class Heads {
  readonly table: BinTable;
  readonly heap: BinTable["heap"];

  constructor(memory: WebAssembly.Memory) {
    this.table = openTable(memory);
    this.heap = this.table.heap;
  }

  /** 1 if the key's head is now in the lane, at the FOUND places; 0 if it has none; -1 if it takes a `get`. */
  locate(key: Packed): number {
    const heap = this.heap;
    if (!heap.borrowed) heap.borrowLane();
    const keyShape = writeKey(heap, key);
    const shape = heap.kernel.get(keyShape);
    if (keyShape & SHAPE_BLOB) heap.releaseLongKey();
    return shape === 0 ? 0 : shape & SHAPE_BLOB ? -1 : 1;
  }

  get(key: Packed): Head | undefined {
    const raw = this.table.get(key);
    return raw === undefined ? undefined : decodeHead(raw);
  }

  /** The hash of the key that `get` was last given. */
  lastHash(): number {
    return this.heap.ints[LANE_HASH >> 2] as number;
  }

  /** The number of the lane that this thread holds. */
  lane(): number {
    if (!this.heap.borrowed) this.heap.borrowLane();
    return this.heap.ints[LANE_INDEX] as number;
  }

  swap(key: Packed, expected: Head | undefined, next: Head | undefined): boolean {
    return this.table.compareAndSet(key, expected?.raw, next && encodeHead(next));
  }
}
