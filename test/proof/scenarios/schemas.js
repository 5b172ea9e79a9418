// Threads that give a map its schemas. See history/values.js for the values.

import { scenario } from "./notation.js";

/** Schemas belong to the heap, so one table of each kind will do. */
const HEAPS = { only: ["chm", "long"] };
/** Leaves no room in the first block for another of their size. */
const TWO_LARGE = "set 1 R1; set 2 R2";

export const SCHEMA_RACES = {
  "first-schemas": scenario("", ["set 1 r1; get 2", "set 2 r2; get 1"], HEAPS),
  "same-schema": scenario("set 0 r0", ["set 1 r1; get 2", "set 2 r1; replaceExpected 1 r1 r2"], HEAPS),
  "next-schema-block": scenario(TWO_LARGE, ["put 1 R3; get 2", "put 2 r4; put 2 R5; get 1"], HEAPS),
  "schemas-when-full": scenario("set 1 1; set 2 2", ["put 1 r1; get 2", "put 2 r1; get 1"], {
    ...HEAPS,
    full: true,
  }),
};

export const SCHEMA_CRASHES = {
  "stop-first-schema": scenario("", ["set 1 r1", "set 2 r1; set 3 r3; get 1"], HEAPS),
  "stop-next-schema-block": scenario(TWO_LARGE, ["put 1 R3", "put 2 R3; get 1"], HEAPS),
};

export const SCHEMA_INTERRUPTIONS = {
  "cut-schemas": scenario("", ["set 1 r1; set 2 r1; set 3 r3; endTurn", "set 4 r1; get 1; get 2"], HEAPS),
};
