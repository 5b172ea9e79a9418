// Threads that count the same few keys spend their time passing those keys' cache lines between cores. So a batch
// remembers the keys that it has met lately, and adds their repeats in one step. Keys that share a slot only displace
// each other, so a weak hash will do. A Map would cost as much as the increments that it saved.

import type { Table } from "@concurrent-maps/core/internal";

const MAX_SLOT_BITS = 13;
/** Whole numbers below this can take any batch's count with no rounding, so the sum is that of single steps. */
const EXACT_BELOW = 2 ** 52;
/** Combining goes on while an eighth of each run of this many keys are repeats. */
const TRIAL = 256;
/** After that, this many keys are not looked at, which bounds what trying costs. */
const PAUSE = 32 * TRIAL;
const GOLDEN_RATIO = 0x9e3779b1;

const { charCodeAt } = String.prototype;
/** For each table, how many keys of its pause are left. */
const pauses = new WeakMap<Table, number>();

function hashOf(key: string | number): number {
  if (typeof key === "number") return Math.imul(key, GOLDEN_RATIO);
  // The last characters, where ids and paths differ.
  let hash = key.length;
  for (let i = Math.max(hash - 8, 0); i < key.length; i++)
    hash = Math.imul(hash ^ charCodeAt.call(key, i), GOLDEN_RATIO);
  return hash;
}

/** Adds 1 for some first part of a batch's keys, for as long as they repeat, and returns where that part ends. */
export function incrementCombined<K>(
  map: { increment(key: K, delta?: number): unknown },
  table: Table,
  keys: ArrayLike<K>,
  count: number,
): number {
  if (count < TRIAL) return 0;
  const pause = pauses.get(table) ?? 0;
  if (pause > 0) {
    pauses.set(table, pause - count);
    return 0;
  }
  const shift = Math.max(Math.clz32(count), 32 - MAX_SLOT_BITS);
  const met = new Array<K | undefined>(2 ** (32 - shift)).fill(undefined);
  const owed = new Uint32Array(met.length);
  const settle = (slot: number): void => {
    const repeats = owed[slot] as number;
    owed[slot] = 0;
    map.increment(met[slot] as K, repeats);
  };

  let repeats = 0;
  try {
    for (let i = 0; i < count; i++) {
      if (i % TRIAL === 0 && i > 0) {
        if (8 * repeats < TRIAL) {
          pauses.set(table, PAUSE);
          return i;
        }
        repeats = 0;
      }
      const key = keys[i] as K;
      if (typeof key !== "string" && typeof key !== "number") {
        map.increment(key);
        continue;
      }
      const slot = hashOf(key) >>> shift;
      if (met[slot] === key) {
        (owed[slot] as number)++;
        repeats++;
        continue;
      }
      if (owed[slot] !== 0) settle(slot);
      // A key's first step is taken in its place, so one that is refused ends the batch where a single call would.
      const sum = map.increment(key);
      if (Number.isInteger(sum) && Math.abs(sum as number) < EXACT_BELOW) met[slot] = key;
    }
    return count;
  } finally {
    settleAll(owed, settle);
  }
}

/** Another thread may have made one of the keys no number. The keys before it must still get their counts. */
function settleAll(owed: Uint32Array, settle: (slot: number) => void): void {
  const errors: unknown[] = [];
  for (let slot = 0; slot < owed.length; slot++) {
    try {
      if (owed[slot] !== 0) settle(slot);
    } catch (error) {
      errors.push(error);
    }
  }
  if (errors.length > 0) throw errors[0];
}
