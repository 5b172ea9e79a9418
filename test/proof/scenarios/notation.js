// A scenario is `{ setup, threads }` and any of:
// - `keyForms`: see history/values.js;
// - `hashMask`: the bits of the hash that are kept, so 0 makes all keys collide;
// - `patient`: waiters never take over (otherwise they do so at their third look);
// - `cold`: the threads have to make their lanes;
// - `compacting`: each thread's first operation, and every third after it, compacts the heap if it writes;
// - `full`: the map is filled to its limit after the setup;
// - `drained`: and then its last free blocks are taken away;
// - `frozen`: the long map's leaves are frozen after the setup, as by a rebuild whose thread has died;
// - `skewed`: bins of two entries split out of turn, and the long map's directory has room for its root alone;
// - `poison`: what freed memory turns into, from scheduler/poison.js;
// - `options`: the map's;
// - `deeper`: it is searched with one more preemption than the others;
// - `slow`: it is left to the soak;
// - `only`: the maps it is for;
// - `shows`: what some run must tally, or the scenario no longer tests what it is for.

const token = (word) => (word === "nothing" ? null : Number.isNaN(Number(word)) ? word : Number(word));

/** Operations from text such as "put 1 b2; get 1". */
export function operations(text) {
  return text
    .split(";")
    .filter((part) => part.trim() !== "")
    .map((part) => part.trim().split(" ").map(token));
}

export function scenario(setup, threads, rest = {}) {
  return { setup: operations(setup), threads: threads.map(operations), ...rest };
}

/** Leaves key 3's value in a higher page than a hole of its size, so that compaction moves it. */
export const SPARSE = "set 1 h1; set 2 h2; set 3 h3; delete 1";
export const COMPACTING = { compacting: true, shows: "swept" };
export const COLLIDING = { hashMask: 0 };
export const FROZEN = { frozen: true, only: ["long"] };
export const SKEWED = { skewed: true, shows: "branched" };
export const DRAINED = { full: true, drained: true };
