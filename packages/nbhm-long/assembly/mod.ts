// The kernel of NonBlockingHashMapLong.
//
// Every access to memory that another thread may change is atomic, and so sequentially consistent. Plain accesses
// are to the thread's own lane, to pages and boxes not yet published, and to what is written before the map is shared.
// A reader can still be in a page or box that is being filled again: see core's memory/access.ts.

import {
  allocatePage,
  DONE,
  NUMBER_SHAPE,
  OUTCOME_SHAPE_SHIFT,
  returnLane as returnHeapLane,
  root,
} from "../../core/assembly/memory/internal";
import {
  LEAF_SLOTS,
  NODE_LEAF,
  ROOT_CLAIM_LIMIT,
  ROOT_FIRST_LEVEL,
  ROOT_FOR_SPACE,
  ROOT_LEVEL,
  ROOT_REBUILDS,
} from "../src/layout";
import { hasLevel, leafCount, nodeAt } from "./directory";
import { chooseHash } from "./hash";
import { get, has, holdsSeen, read } from "./lookup";
import { addNumber, setNumber } from "./numbers";
import { pin } from "./pins";
import { quickDelete } from "./quick";
import { publishReprobes } from "./slots";
import { update as updateSlowly } from "./update";
import { doubleWord, intWord, numberWord } from "./values";

export { areaOf, copyToLane, scratch } from "../../core/assembly/memory/internal";
export * from "../../core/assembly/memory/mod";
export { getMany, updateMany } from "./batch";
export { locateDirectory as openTable } from "./directory";
export { countFrozenDeletes, hasFrozenDeletes } from "./frozen-deletes";
export { prune, shrink } from "./merge";
export { tidyLane } from "./pins";
export { openScan, scannedClaims, scannedValues, stepNumbers, stepScan } from "./scan";
export { takeReprobes } from "./slots";
export { firstHash, size } from "./summary";
export { get, has, holdsSeen, read };

/** Called once by the thread that made the memory, whose pages are still zero. False if the leaves do not fit. */
export function createTable(leaves: u32, claimLimit: u32, forSpace: u32): bool {
  if (!hasLevel(leaves)) return false;
  chooseHash();
  store<u32>(root() + ROOT_FIRST_LEVEL, leaves);
  store<u32>(root() + ROOT_LEVEL, leaves);
  store<u32>(root() + ROOT_CLAIM_LIMIT, claimLimit);
  store<u32>(root() + ROOT_FOR_SPACE, forSpace);
  for (let index: u32 = 0; index < leaves; index++) {
    const page = allocatePage();
    if (page === 0) return false;
    store<u64>(nodeAt(leaves, index), page | NODE_LEAF);
  }
  return true;
}

/** An idle thread pins nothing. */
export function returnLane(): void {
  pin(0);
  publishReprobes();
  returnHeapLane();
}

export function capacity(): u32 {
  return leafCount() * LEAF_SLOTS;
}

export function resizes(): f64 {
  return <f64>atomic.load<u32>(root() + ROOT_REBUILDS);
}

export function optimizesForSpace(): bool {
  return load<u32>(root() + ROOT_FOR_SPACE) !== 0;
}

/** See update.ts. After a plain delete the result cell may not hold the value. */
export function update(key: u64, shape: u32, flags: u32): u32 {
  if ((shape | flags) === 0 && inline.always(quickDelete(key)))
    return DONE | (NUMBER_SHAPE << OUTCOME_SHAPE_SHIFT);
  return updateSlowly(key, shape, flags);
}

export function set(key: u64, value: f64): bool {
  return inline.always(setNumber(key, value, numberWord(value)));
}

export function add(key: u64, delta: f64): i32 {
  return inline.always(addNumber(key, delta, numberWord(delta)));
}

// The same operations for a key that is a safe integer, so that JavaScript need not make a bigint of it.

export function getByNumber(key: f64): i32 {
  return inline.always(get(<i64>key));
}

export function hasByNumber(key: f64): bool {
  return inline.always(has(<i64>key));
}

export function readByNumber(key: f64): u32 {
  return read(<i64>key);
}

export function holdsSeenByNumber(key: f64, plainLoads: bool): bool {
  return holdsSeen(<i64>key, plainLoads);
}

export function setByNumber(key: f64, value: f64): bool {
  return inline.always(set(<i64>key, value));
}

export function addByNumber(key: f64, delta: f64): i32 {
  return inline.always(add(<i64>key, delta));
}

export function updateByNumber(key: f64, shape: u32, flags: u32): u32 {
  return inline.always(update(<i64>key, shape, flags));
}

// And the hottest three for arguments that fit 32 bits, which engines pass without converting them.

export function getByInt(key: i32): i32 {
  return inline.always(get(<i64>key));
}

/** For a value that is not a 32-bit integer. */
export function setByInt(key: i32, value: f64): bool {
  return inline.always(setNumber(<i64>key, value, doubleWord(value)));
}

export function setByInts(key: i32, value: i32): bool {
  return inline.always(setNumber(<i64>key, value, intWord(value)));
}

export function addByInts(key: i32, delta: i32): i32 {
  return inline.always(addNumber(<i64>key, delta, intWord(delta)));
}
