// The cache's scenarios. Key 3 is in a group and key 5 weighs 2 (history/cache-perform.js). A `tick` outlasts any time
// to live or to idle, and any load's heartbeat. A page of the test build has four slots, and the table grows at the
// second entry. `atCeiling` says that the memory is full, so that even an unbounded cache evicts.

import { range, seededRandom } from "../../harness/tools.js";
import { COLLIDING, COMPACTING, SKEWED, scenario } from "./notation.js";
import { randomScenario } from "./random.js";

const POLICIES = ["s3-fifo", "lru", "fifo"];
const GROWS = { shows: "resized" };
const CORRECTS = { shows: "corrected" };
const SLOW = { slow: true };
const TTL = { options: { ttl: 500 } };
const TTI = { options: { tti: 500 } };
/** An entry idles out at the second tick after its last hit. */
export const OUTLIVES = { options: { tti: 1500 }, outlives: true };
/** Empty, with slots and bins to spare, which keeps a race short. */
const USED = "set 0 0; set 2 2; set 4 4; delete 0; delete 2; delete 4";
const TWO = "set 1 1; set 2 b2";
/** Leaves key 4's value in a higher page than a hole of its size, so that compaction moves it. */
const SPARSE = "set 0 h0; set 1 h1; set 2 h2; set 6 h6; set 4 h4; delete 0; delete 1";
const BRIMFUL = range(40, (n) => `set ${8 * n + 8} G${n}`).join(";");

const evicting = (options) => ({ options, shows: "evicted" });

function underEachPolicy(name, setup, threads, bounds) {
  const under = (policy) => [`${name}-${policy}`, scenario(setup, threads, evicting({ ...bounds, policy }))];
  return Object.fromEntries(POLICIES.map(under));
}

const races = {
  "set-set": scenario(USED, ["set 1 b1; get 1", "set 1 2"]),
  "set-delete": scenario("set 1 b1", ["set 1 b2", "delete 1; get 1"]),
  "insert-delete": scenario(USED, ["set 1 1", "delete 1"]),
  "delete-delete": scenario("set 3 b1", ["delete 3", "delete 3; set 2 2"]),
  "reused-block": scenario("set 1 s1", ["get 1; get 1; get 1", "set 1 s2; set 2 s3"]),
  "reused-blob": scenario("set 1 B1", ["get 1", "set 1 2; set 2 B3"]),
  "reused-groups": scenario("set 3 1", ["peek 3", "set 3 2; set 7 3"]),
  "reused-under-writer": scenario(TWO, ["delete 2", "set 2 b3; set 1 b4"], { ...COLLIDING, poison: "wild" }),
  "long-keys": scenario("set 1 1", ["keys", "delete 1; set 2 2"], { keyForms: ["long"] }),
  // Three slots are free: one at a workspace, and two in the list, whose first comes back with another behind it.
  "same-slot-again": scenario("set 0 0; set 1 1; set 2 2; set 4 4; delete 0; delete 1; delete 2; set 0 0", [
    "set 6 6",
    "set 8 8; set 9 9; delete 4; delete 8",
  ]),
  "first-slots": scenario("", ["set 1 1", "set 2 2"], { cold: true }),
  "grow-read": scenario(TWO, ["set 4 4; set 6 6", "get 1; entries"], GROWS),
  "grow-write": scenario(TWO, ["set 4 4; set 6 6", "delete 2"], GROWS),

  ...underEachPolicy("evict-evict", TWO, ["set 4 4", "set 6 6"], { maxEntries: 2 }),
  ...underEachPolicy("evict-hit", "set 1 b1", ["set 2 2", "get 1; get 1"], { maxEntries: 1 }),
  "evict-delete": scenario(TWO, ["set 4 4", "delete 1; set 1 b3"], evicting({ maxEntries: 2 })),
  "evict-by-bytes": scenario(TWO, ["set 1 b3", "set 2 2"], evicting({ maxBytes: 450, policy: "fifo" })),
  "evict-by-weight": scenario(TWO, ["set 5 5", "increment 1 1"], evicting({ maxWeight: 3 })),
  "evict-watched": scenario("set 1 b1", ["listen; set 2 2", "listen; set 1 3"], evicting({ maxEntries: 1 })),
  "shrink-set": scenario(TWO, ["shrink", "set 4 4"], evicting({})),

  "put-if-absent": scenario(USED, ["putIfAbsent 1 b1", "putIfAbsent 1 b2"]),
  increments: scenario(USED, ["increment 1 1; increment 1 2", "increment 1 4"]),
  "compute-delete": scenario("set 1 b1", ["compute 1 nothing", "compute 1 b2"]),
  "compute-flush-entry": scenario("set 1 1", ["increment 1 1", "flushEntry 1; get 1"]),

  "flush-get": scenario("set 1 b1", ["get 1; get 1", "flushAll; get 1"]),
  "flush-set": scenario(USED, ["set 1 1", "flushAll; set 1 2"]),
  "flush-increment": scenario("set 1 1", ["increment 1 1", "flushAll; increment 1 4"]),
  "flush-late-increment": scenario("set 1 1", ["flushAll", "increment 1 1; get 1"]),
  "clear-set": scenario("set 1 b1", ["set 1 b2", "clear"]),
  "clear-put-if-absent": scenario(USED, ["putIfAbsent 1 1", "clear; putIfAbsent 1 2"]),
  "group-get": scenario("set 3 1; flushOther", ["get 3; get 3", "flushGroup; get 3"]),
  "group-set": scenario(`flushGroup; ${USED}`, ["set 3 1", "flushGroup; set 3 2"]),
  "group-increment": scenario("flushGroup; set 3 1", ["increment 3 1", "flushGroup; get 3"]),

  "load-load": scenario(USED, ["take 1; store 1 b1", "take 1; store 1 b2"]),
  "load-set": scenario(USED, ["take 1; store 1 b1", "set 1 2; get 1"]),
  "load-delete": scenario("set 1 m1; flushEntry 1", ["take 1; store 1 b2", "delete 1; peek 1"]),
  "load-flush": scenario(USED, ["take 1; store 1 1", "flushAll; get 1"]),
  "load-clear": scenario(USED, ["take 1; store 1 1", "clear; peek 1"]),
  "load-group": scenario(`flushGroup; ${USED}`, ["take 3; store 3 1", "flushGroup; get 3"]),
  "load-evicted": scenario("set 1 b1", ["take 1; store 1 2", "set 2 2"], evicting({ maxEntries: 1 })),
  "load-overtaken": scenario(USED, ["take 1; store 1 nothing", "tick; take 1; store 1 2"]),
  // The claim leaves the value no room in its cell.
  "load-spills": scenario("set 3 m1", ["take 3", "get 3; set 3 m2"], { options: { ttl: 500, tti: 500 } }),

  "expire-get": scenario("set 1 b1", ["get 1; get 1", "tick; get 1"], TTL),
  "expire-set": scenario("set 1 b1; tick", ["sweep", "set 1 b2; get 1"], TTL),
  "expire-increment": scenario("set 1 1", ["increment 1 1", "tick; increment 1 4"], TTL),
  "idle-get": scenario("set 1 1; tick", ["get 1", "set 1 2"], TTI),
  "idle-for-good": scenario("set 1 1; tick", ["get 1", "tick; has 1"], OUTLIVES),
  "idle-put-if-absent": scenario("set 1 1; tick", ["putIfAbsent 1 3", "delete 1; set 2 2"], TTI),

  "sweep-set": scenario("set 1 1", ["set 5 b2; delete 1", "sweep"], CORRECTS),
  "sweep-delete": scenario("set 1 1", ["sweep", "delete 1"]),
  "sweep-repair": scenario(USED, ["set 1 1; delete 1", "sweep"], CORRECTS),
};

const crashes = {
  "stop-set": scenario("set 3 b1", ["set 3 B2; set 1 1", "get 3; get 1"]),
  "stop-delete": scenario("set 3 b1; set 1 1", ["delete 3; delete 1", "get 3; set 2 2"]),
  "stop-reads": scenario("set 3 b1; set 1 B2", ["get 3; peek 3; get 1", "set 3 2"], {
    options: { policy: "lru" },
  }),
  "stop-updates": scenario("set 1 1", ["increment 1 1; putIfAbsent 2 b2; compute 1 nothing", "get 1"]),
  "stop-load": scenario("set 1 b1; flushEntry 1", ["take 1; store 1 b2", "get 1; tick; take 1"]),
  "stop-flushes": scenario("set 1 1; set 3 b3", ["flushGroup; flushAll; clear", "get 3; peek 1"]),
  "stop-growing": scenario(TWO, ["set 4 4; set 5 5; set 6 6", "get 1"], { ...GROWS, ...SLOW }),
  "stop-skewed": scenario(TWO, ["set 4 4", "get 1"], { ...SKEWED, ...SLOW }),
  "stop-first-use": scenario("", ["set 1 1", "get 1"], { cold: true, ...SLOW }),
  "stop-compacting": scenario(SPARSE, ["set 2 2", "get 4; take 4"], { ...COMPACTING, ...SLOW }),
  "stop-sweep": scenario("set 3 b1; tick; set 2 2", ["sweep", "get 3"], TTL),
  ...underEachPolicy("stop-evicting", `${TWO}; get 1`, ["set 4 4", "get 2"], { maxEntries: 2 }),
  "stop-at-ceiling": scenario(BRIMFUL, ["set 1 G1", "get 1"], {
    atCeiling: true,
    ...SLOW,
    shows: "evicted",
    slow: true,
  }),
};

/** What follows the interrupted work: more in the same turn, and more in the next. */
const cut = (setup, work, rest) =>
  scenario(setup, [`${work}; set 8 b8; endTurn; delete 8`, "get 1; get 3"], rest);

const interruptions = {
  "cut-writes": cut("set 3 b1", "set 3 B2; set 1 1; delete 3"),
  "cut-updates": cut("set 1 1", "increment 1 1; compute 3 b2"),
  "cut-load": cut("set 1 b1", "take 1; store 1 b2"),
  "cut-flushes": cut("set 1 1; set 3 3", "flushGroup; clear"),
  "cut-evicting": cut(`${TWO}; get 1`, "set 4 4", evicting({ maxEntries: 2 })),
};

const recounts = {
  "count-writes": scenario("set 1 1", ["set 5 b2; delete 1"]),
};

/** As in random.js. The keys that most of the work is on are 2 and 3, of which one is in the group. */
export const CACHE_REPERTOIRE = {
  firstKey: 2,
  onOneKey: [
    ...["get", "get", "get", "has", "peek", "delete", "flushEntry", "take", "take"].map((name) => [name]),
    ...["set", "set", "set", "set", "putIfAbsent"].map((name) => [name, "v"]),
    ...["compute", "store", "store"].map((name) => [name, "n"]),
    ["increment", "d"],
  ],
  onTheMap: [
    "entries",
    "keys",
    "clear",
    "flushAll",
    "flushGroup",
    "flushOther",
    "sweep",
    "sweepPass",
    "listen",
    "endTurn",
  ],
};

const BOUNDS = [{}, {}, {}, { maxEntries: 1 }, { maxEntries: 3 }, { maxBytes: 6000 }, { maxWeight: 4 }];

function random(seed) {
  const below = seededRandom(~seed >>> 0);
  const options = { ...BOUNDS[below(BOUNDS.length)], policy: POLICIES[below(POLICIES.length)] };
  return { ...randomScenario(seed, CACHE_REPERTOIRE), options };
}

export const CACHE_SCENARIOS = { races, crashes, interruptions, recounts, random };
