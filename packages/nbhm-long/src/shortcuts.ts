// See core's table/shortcuts.ts.

import {
  NUMBER_SHAPE,
  type Shortcuts,
  specialize,
  type UsualMethods,
} from "@concurrent-maps/core/internal/tables";
import { fitsInt64 } from "./keys.ts";
import { LANE_SHAPE, NOT_SMALL } from "./layout.ts";
import type { LongTable } from "./table.ts";

const TOOLS = {
  fits: fitsInt64,
  notSmall: NOT_SMALL,
  numberShape: NUMBER_SHAPE,
  shapeAt: LANE_SHAPE >> 2,
};

export function longShortcuts(table: LongTable, usual: UsualMethods): Shortcuts {
  return specialize(makeShortcuts, table, usual, TOOLS);
}

function makeShortcuts(table: LongTable, usual: UsualMethods, tools: typeof TOOLS): Shortcuts {
  const { get, set, increment, unpackValue } = usual;
  const { fits, notSmall, numberShape, shapeAt } = tools;
  const { heap, kernel, finishGet } = table;
  const { getByInt, getByNumber, get: getByBigint } = kernel;
  const { setByInts, setByInt, setByNumber, set: setByBigint } = kernel;
  const { addByInts, addByNumber, add: addByBigint } = kernel;

  const isBigintKey = (key: unknown): key is bigint => typeof key === "bigint" && fits(key);
  const isNumberKey = Number.isSafeInteger as (key: unknown) => key is number;
  /** Whether a number passes as an i32 unchanged, which -0 does not. On Bun, `| 0` is slow for a fraction. */
  const isInt = (n: number): boolean => Number.isInteger(n) && Object.is(n | 0, n);

  return {
    get(key) {
      const inherited = this.constructor.prototype.get;
      if (this.table !== table || inherited !== get) return inherited.call(this, key);
      let small: number;
      if (typeof key === "number" && (key | 0) === key) small = getByInt(key);
      else if (isBigintKey(key)) small = getByBigint(key);
      else if (isNumberKey(key)) small = getByNumber(key);
      else return get.call(this, key);
      if (small !== notSmall) return small;
      // A small integer needs no lane, so a turn that reads nothing else borrows none.
      if (heap.borrowed !== true) return get.call(this, key);
      const shape = heap.areaInts[shapeAt];
      // In this order, V8 boxes no double until it has seen a get return something else.
      if (shape === numberShape) return heap.resultNumber();
      return shape === 0 ? undefined : unpackValue.call(this, finishGet.call(table, key));
    },

    set(key, value) {
      const inherited = this.constructor.prototype.set;
      if (this.table !== table || inherited !== set) return inherited.call(this, key, value);
      let stored = 0;
      if (typeof value === "number" && (heap.writable === true || heap.openForWrites())) {
        if (typeof key === "number" && (key | 0) === key) {
          stored = isInt(value) ? setByInts(key, value) : setByInt(key, value);
        } else if (isBigintKey(key)) stored = setByBigint(key, value);
        else if (isNumberKey(key)) stored = setByNumber(key, value);
      }
      return stored === 0 ? set.call(this, key, value) : this;
    },

    increment(key, delta) {
      const inherited = this.constructor.prototype.increment;
      if (this.table !== table || inherited !== increment) return inherited.call(this, key, delta);
      const step = delta === undefined ? 1 : delta;
      if (typeof step !== "number") return increment.call(this, key, delta);
      if (heap.writable !== true && !heap.openForWrites()) return increment.call(this, key, delta);
      let small: number;
      if (typeof key === "number" && (key | 0) === key && isInt(step)) small = addByInts(key, step);
      else if (isBigintKey(key)) small = addByBigint(key, step);
      else if (isNumberKey(key)) small = addByNumber(key, step);
      else return increment.call(this, key, delta);
      if (small !== notSmall) return small;
      return heap.areaInts[shapeAt] === 0 ? increment.call(this, key, delta) : heap.resultNumber();
    },
  };
}
