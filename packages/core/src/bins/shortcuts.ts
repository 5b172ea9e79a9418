// See table/shortcuts.ts. These take keys that are numbers or strings of one cache line.

import {
  ADD,
  DONE,
  LANE_KEY,
  LANE_RESULT,
  LANE_VALUE,
  MAX_INLINE_BYTES,
  NUMBER_SHAPE,
  STATUS_MASK,
} from "../layout.ts";
import { writeNarrow, writeWide } from "../memory/write-short.ts";
import type { Shortcuts, UsualMethods } from "../table/shortcuts.ts";
import { specialize } from "../table/specialize.ts";
import type { Kernel } from "./kernel.generated.ts";
import type { BinTable } from "./table.ts";

const TOOLS = {
  narrow: writeNarrow,
  wide: writeWide,
  numberShape: NUMBER_SHAPE,
  maxBytes: MAX_INLINE_BYTES,
  add: ADD,
  done: DONE,
  statusMask: STATUS_MASK,
  keyAt: LANE_KEY >> 3,
  valueAt: LANE_VALUE >> 3,
  resultAt: LANE_RESULT >> 3,
};

export function binShortcuts(table: BinTable, usual: UsualMethods): Shortcuts {
  return specialize(makeShortcuts, table, usual, TOOLS);
}

function makeShortcuts(table: BinTable, usual: UsualMethods, tools: typeof TOOLS): Shortcuts {
  const { get, set, increment, unpackValue } = usual;
  const { narrow, wide, numberShape, maxBytes, add, done, statusMask, keyAt, valueAt, resultAt } = tools;
  const { heap, finishGet } = table;
  const { get: lookUp, getNumber, update } = heap.kernel as Kernel;

  /** Borrows the lane and puts the key there. Returns its shape, or 0 if it is not for a shortcut. */
  const writeKey = (key: unknown): number => {
    if (heap.borrowed !== true) heap.borrowLane();
    if (typeof key === "string") {
      if (key.length > maxBytes) return 0;
      const shape = narrow.call(undefined, heap.ints, 2 * keyAt, key);
      return shape !== 0 || 2 * key.length > maxBytes
        ? shape
        : wide.call(undefined, heap.ints, 2 * keyAt, key);
    }
    if (typeof key !== "number" || Number.isNaN(key)) return 0;
    // Keys are compared by their bits, so -0 becomes 0.
    heap.doubles[keyAt] = key + 0;
    return numberShape;
  };

  return {
    get(key) {
      const inherited = this.constructor.prototype.get;
      if (this.table !== table || inherited !== get) return inherited.call(this, key);
      if (typeof key === "number") {
        const value = getNumber(key);
        if (!Number.isNaN(value)) return value;
      }
      const keyShape = writeKey(key);
      if (keyShape === 0) return get.call(this, key);
      const shape = lookUp(keyShape);
      if (shape === numberShape) return heap.doubles[resultAt];
      return shape === 0 ? undefined : unpackValue.call(this, finishGet.call(table, key as string, shape));
    },

    set(key, value) {
      const inherited = this.constructor.prototype.set;
      if (this.table !== table || inherited !== set) return inherited.call(this, key, value);
      const keyShape = typeof value === "number" ? writeKey(key) : 0;
      if (keyShape !== 0) {
        heap.doubles[valueAt] = value as number;
        if ((update(keyShape, numberShape, 0) & statusMask) === done) return this;
      }
      return set.call(this, key, value);
    },

    increment(key, delta) {
      const inherited = this.constructor.prototype.increment;
      if (this.table !== table || inherited !== increment) return inherited.call(this, key, delta);
      const step = delta === undefined ? 1 : delta;
      const keyShape = typeof step === "number" ? writeKey(key) : 0;
      if (keyShape !== 0) {
        heap.doubles[valueAt] = step as number;
        if ((update(keyShape, numberShape, add) & statusMask) === done) return heap.doubles[resultAt];
      }
      return increment.call(this, key, delta);
    },
  };
}
