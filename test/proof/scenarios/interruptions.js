// Thread 0 is interrupted at each of its steps in turn, and lives on. Nobody takes over here, so a key or a lock that
// it still holds after its turn leaves the others waiting for ever.

import { COMPACTING, FROZEN, SPARSE, scenario } from "./notation.js";
import { SCHEMA_INTERRUPTIONS } from "./schemas.js";

/** What follows the interrupted work: more in the same turn, and more in the next. */
const AFTER = "set 8 b8; delete 8; endTurn; put 1 7; compute 2 7; endTurn";

const interrupted = (setup, work, rest = {}) =>
  scenario(setup, [`${work}; ${AFTER}`, "put 1 b5; put 2 5; get 1"], { patient: true, ...rest });

export const INTERRUPTIONS = {
  ...SCHEMA_INTERRUPTIONS,
  "cut-writes": interrupted("set 1 b1", "put 1 B2; set 2 b2; delete 1"),
  "cut-callbacks": interrupted("set 1 b1", "compute 1 b2; computeIfAbsent 2 b2; computeAndThrow 1"),
  "cut-clear": interrupted("set 0 b0; set 1 b1; set 2 2", "clear"),
  "cut-growing": interrupted("set 1 1; set 2 b2", "set 3 3; set 4 4; set 5 5", { shows: "resized" }),
  "cut-skewed": interrupted("set 1 1; set 2 b2", "set 3 3; set 4 4; clear", { skewed: true }),
  "cut-frozen": scenario(
    "set 1 b1; set 2 2; set 3 3",
    ["delete 1; delete 2; endTurn; delete 3", "get 1"],
    FROZEN,
  ),
  "cut-compacting": interrupted(SPARSE, "put 2 2", COMPACTING),
  "cut-first-use": interrupted("", "set 1 b1", { cold: true }),
  "cut-synchronized": interrupted("set 1 o1", "get 1; synchronizedPut 1 o2; get 1", { only: ["reader"] }),
};

/** Thread 0 stops at each step in turn and again and again after it, and `size` must be exact each time. */
export const RECOUNTS = {
  "count-writes": scenario("set 1 1", ["set 2 2; delete 1; computeIfAbsent 3 3; set 0 0; delete 0"]),
  "count-frozen": scenario("set 1 1; set 2 2", ["delete 1; delete 2; set 3 3"], FROZEN),
};
