// Reading what a kernel's `update` returns. Without a value's shape, an outcome is its bare status, such as BUSY.

import { DONE, OUTCOME_SHAPE_SHIFT, STATUS_MASK } from "../layout.ts";

export function isDone(outcome: number): boolean {
  return (outcome & STATUS_MASK) === DONE;
}

/** The shape of the value that the key had, or 0. The value is the lane's result. */
export function shapeFound(outcome: number): number {
  return outcome >> OUTCOME_SHAPE_SHIFT;
}
