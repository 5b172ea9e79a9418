// Small scenarios, searched exhaustively. A test table has room for two entries, so a third makes it grow.

import { COLLIDING, COMPACTING, DRAINED, FROZEN, SKEWED, SPARSE, scenario } from "./notation.js";
import { SCHEMA_RACES } from "./schemas.js";

const TWO = "set 1 1; set 2 2";
const FOUR = "set 1 1; set 2 b2; set 3 3; set 4 4";
const TENS = "set 1 11; set 2 21; set 3 31; set 4 41";
const ONES = "set 1 1; set 2 1; delete 1";
const GROWS = { shows: "resized" };
const TIMES_OUT = { shows: "LockTimeoutError" };
const LOCKING = { only: ["chm", "reader"] };
const READER = { only: ["reader"] };
const BINS = LOCKING;
const MERGES = { only: ["long"], shows: "merged" };
const THREE = "set 1 1; set 2 2; set 3 3";
const LONG = { only: ["long"] };
/** Rebuilds a leaf of the long map again and again, so that its pages come back. */
const CHURN = "set 3 3; delete 3; set 4 4; delete 4; put 1 5; set 5 5";

export const RACES = {
  ...SCHEMA_RACES,
  "put-put": scenario("", ["put 1 1", "put 1 2"]),
  "put-remove": scenario("set 1 b1", ["put 1 b2", "remove 1"]),
  "key-zero": scenario("", ["putIfAbsent 0 1; delete 0", "putIfAbsent 0 b2"]),
  "one-place": scenario("", ["set 1 1", "set 2 2"], COLLIDING),
  neighbours: scenario("set 1 1", ["set 2 2", "delete 1; get 2"], COLLIDING),
  increments: scenario("", ["increment 1 1; increment 1 2", "increment 1 4"]),
  "three-writers": scenario("set 1 1", ["put 1 2", "remove 1", "putIfAbsent 1 3"]),
  "compare-and-set": scenario("set 1 1", ["replaceExpected 1 1 2", "removeExpected 1 1; getOrInsert 1 3"]),
  "compare-blobs": scenario("set 1 b1", ["replaceExpected 1 b1 b2", "set 1 b3; set 1 b4"]),

  "reused-block": scenario("set 1 s1", ["get 1", "set 1 s2; set 2 s3"]),
  "reused-number": scenario("set 1 1", ["get 1", "set 1 2; set 2 3"], { only: ["chm"] }),
  "same-block-again": scenario("set 1 1", ["increment 1 1", "increment 1 2; increment 1 4"]),
  "reused-under-writer": scenario("set 1 1", ["putIfAbsent 1 2", "set 1 3; set 2 4"]),
  "reused-blob": scenario("set 1 b1", ["get 1", "set 1 b2; set 2 b3"]),
  "reused-chunks": scenario("set 1 B1", ["putIfAbsent 1 1", "set 1 2; set 2 B3"]),
  "reused-key": scenario("set 1 1", ["has 2; keys", "delete 1; set 2 2"], {
    keyForms: ["long"],
    ...COLLIDING,
  }),
  "reused-under-scan": scenario("set 1 b1", ["entries", "set 1 b2; set 2 b3"]),
  "reused-under-values": scenario(TENS, ["values", "set 1 12; set 2 22; set 3 32; set 4 42"]),
  "grow-values": scenario("set 1 11; set 2 21", ["values", "set 3 31; set 4 41; set 5 51"], GROWS),
  "repeated-read": scenario("set 1 o1", ["get 1; get 1; get 1; get 1", "set 1 o2; delete 1"]),
  "read-during-write": scenario("set 1 o1", ["get 1; get 1; get 1; get 1", "set 1 o2"]),
  "page-lists": scenario(
    "set 1 B1; set 2 B2; set 3 B3; delete 1; delete 2",
    ["set 1 B4", "set 2 B5; delete 3"],
    {
      options: { initialCapacity: 8 },
    },
  ),
  // The second page's free list comes back to the same head and length, with another block behind the head.
  "same-list-again": scenario(
    "set 1 h1; set 2 h2; set 3 h3; set 4 h4; set 5 h5; set 6 h6; delete 3; delete 4",
    ["set 7 h7", "set 8 h8; set 9 h9; delete 5; delete 8"],
    { only: ["chm"], options: { initialCapacity: 32 } },
  ),
  // Two lanes and two first chunks fill a page, so the insert clears its hint as the deletes make room.
  hints: scenario("set 1 B1; set 2 B2", ["set 3 B3", "delete 1; delete 2"], {
    options: { initialCapacity: 8 },
  }),
  "compact-read": scenario(SPARSE, ["put 2 2; set 5 h5; set 6 h6", "get 3"], COMPACTING),
  "compact-write": scenario(SPARSE, ["put 2 2", "get 1; put 3 5"], COMPACTING),
  lanes: scenario("", ["set 1 1; endTurn; get 2", "set 2 2"], { cold: true }),

  "grow-read": scenario(FOUR, ["set 5 5; set 6 6", "get 1; get 2; has 3; get 4"], GROWS),
  "grow-write": scenario(TWO, ["set 3 3", "put 1 4; remove 2"], GROWS),
  "grow-grow": scenario(TWO, ["set 3 3", "set 4 4; set 5 5"], GROWS),
  "grow-scan": scenario(TWO, ["entries", "set 3 3; set 4 4; set 5 5"], GROWS),
  "grow-clear": scenario(TWO, ["clear", "set 3 3; get 1"], GROWS),
  "grow-compute": scenario(TWO, ["compute 1 b4", "set 3 3; get 1"], GROWS),
  churn: scenario("set 1 1", ["increment 1 1; get 1", "set 2 2; delete 2; set 3 3; delete 3; set 4 4"]),

  "clear-write": scenario("set 1 b1", ["clear", "put 1 b2; get 1"]),
  "clear-compute": scenario("set 1 b1", ["compute 1 b2; get 1", "clear; get 1"]),
  "one-callback": scenario("", ["computeIfAbsent 1 b1", "computeIfAbsent 1 b2"], { patient: true }),
  "patient-put": scenario("set 1 1", ["compute 1 2", "put 1 3"], { patient: true }),
  "patient-merges": scenario("set 1 1", ["merge 1 2", "computeIfPresent 1 nothing; put 1 3"], {
    patient: true,
  }),
  "throwing-callback": scenario("set 1 1", ["computeAndThrow 1", "replace 1 2"], { patient: true }),
  takeover: scenario("set 1 1", ["compute 1 b2", "compute 1 b3; get 1"], { ...LOCKING, ...TIMES_OUT }),
  "takeover-by-put": scenario("", ["computeIfAbsent 1 b1", "put 1 2; delete 1"], {
    ...LOCKING,
    ...TIMES_OUT,
  }),

  synchronized: scenario("set 1 o1", ["get 1; synchronizedPut 1 o2", "put 1 o3; get 1"], {
    ...READER,
    patient: true,
  }),
  "overtaken-block": scenario("set 1 1", ["synchronizedPut 1 2", "synchronizedPut 1 3"], {
    ...READER,
    ...TIMES_OUT,
  }),
  "overtaken-write": scenario("set 1 1", ["put 1 2", "synchronizedPut 1 3; get 1"], READER),

  "delete-frozen": scenario("set 1 b1; set 2 2", ["set 3 3", "delete 1; remove 2; get 1"], {
    ...LONG,
    ...GROWS,
  }),
  "reused-leaf": scenario("set 1 1; set 2 2; delete 2", ["get 1; put 1 2", CHURN], { ...LONG, ...GROWS }),
  // Two rebuilds bring the leaf back to its first page, with another key in the slot that the reader has found.
  "same-page-again": scenario("set 1 1; set 2 2; delete 1", ["get 2", "set 3 3; delete 3; set 4 4"], {
    ...LONG,
    ...GROWS,
    ...COLLIDING,
  }),
  // The same for writers, with one value throughout so that a late swap would succeed.
  "late-increment": scenario(ONES, ["increment 2 1", "set 3 1; delete 3; set 4 1"], {
    ...LONG,
    ...GROWS,
    ...COLLIDING,
  }),
  "late-delete": scenario(ONES, ["delete 2", "set 3 1; delete 3; set 4 1"], {
    ...LONG,
    ...GROWS,
    ...COLLIDING,
  }),
  "late-put": scenario(ONES, ["put 2 2", "set 3 1; delete 3; set 4 1"], { ...LONG, ...GROWS, ...COLLIDING }),
  // Key 5 is past its home line, so its reader takes the long way, and the blob takes the leaf's old page.
  "long-probe": scenario(
    `${TWO}; set 3 3; set 4 4; set 5 5; set 6 6; set 7 7`,
    ["get 5", "set 8 8; set 9 b9"],
    { ...LONG, ...GROWS, ...COLLIDING, options: { loadFactor: 1 } },
  ),
  "second-line": scenario("set 1 1; set 2 2; set 3 3", ["set 4 4; get 5", "increment 5 5; has 4"], {
    ...LONG,
    ...COLLIDING,
    options: { loadFactor: 1 },
  }),
  "vacated-leaf": scenario("set 1 1", ["clear; get 2", "set 2 2; get 2"], LONG),
  batches: scenario(TWO, ["incrementMany 1 2; getMany 2", "setMany 3 3; deleteMany 2"], {
    ...LONG,
    ...GROWS,
  }),

  // The keys share a bin and not a hash, and the first write leaves a block in the cache, so the second is a quick one.
  "slid-under-writer": scenario(TWO, ["put 2 2; increment 2 1", "put 1 3"], {
    ...BINS,
    hashMask: 0x0fffffff,
    poison: "slid",
    options: { initialCapacity: 8 },
  }),
  "wild-key": scenario("set 1 1; set 2 2", ["has 2", "delete 1"], {
    ...BINS,
    ...COLLIDING,
    keyForms: ["long"],
    poison: "wild",
  }),
  "wild-compaction": scenario(SPARSE, ["put 2 2", "get 1; put 3 5"], { ...COMPACTING, poison: "wild" }),
  "ones-under-readers": scenario("set 1 b1; set 2 s2", ["get 1; entries", "set 1 2; delete 2"], {
    poison: "ones",
  }),

  "skewed-read": scenario(TWO, ["set 3 3; set 4 4", "get 1; get 2; entries"], SKEWED),
  "skewed-write": scenario(TWO, ["set 3 3", "put 1 4; set 4 4"], SKEWED),
  "merge-write": scenario(THREE, ["clear", "set 4 4; get 4"], MERGES),
  "merge-read": scenario(THREE, ["clear", "get 3; entries"], { ...MERGES, skewed: true }),
  "merge-again": scenario(THREE, ["get 3", `clear; ${THREE}; clear`], { ...MERGES, skewed: true }),
  "merge-merge": scenario(`${THREE}; delete 1; delete 2; delete 3`, ["clear", `clear; ${THREE}`], MERGES),
  "size-during-writes": scenario("set 1 1", ["set 2 2; delete 1", "size; size"]),
  // The second thread meets the first pending word, and may look at the lane only when that describes a later swap.
  "help-again": scenario(THREE, ["delete 1; delete 2", "delete 2"], {
    ...COLLIDING,
    deeper: true,
    only: ["chm"],
    options: { initialCapacity: 8 },
  }),
  "help-insert": scenario("", ["set 1 1; delete 1", "put 1 3"], { deeper: true, ...LONG }),
  "read-pending": scenario("", ["set 1 1; set 2 2", "get 1"], LONG),
  "freeze-pending": scenario("set 1 1", ["set 2 2; put 2 5", "set 3 3"], { ...LONG, ...GROWS }),
  "frozen-reads": scenario(TWO, ["delete 1", "get 1; delete 2; get 1"], FROZEN),
  "frozen-deletes": scenario(THREE, ["delete 1; size", "delete 2; delete 1; set 4 4"], FROZEN),

  "full-overwrites": scenario(TWO, ["put 1 3", "put 1 4; set 3 3"], DRAINED),
  "full-latecomers": scenario(TWO, ["get 1; delete 1", "put 2 3"], { ...DRAINED, cold: true }),
  "full-churn": scenario(TWO, ["delete 1; set 3 3", "delete 2; set 4 4"], { full: true }),
  "full-overwrite": scenario(TWO, ["put 1 3; set 1 B5", "get 1; put 1 4"], {
    full: true,
    shows: "MapFullError",
  }),
};
