// Thread 0 is stopped at each of its steps in turn, while thread 1 works on the same keys.

import { COLLIDING, COMPACTING, DRAINED, FROZEN, SKEWED, SPARSE, scenario } from "./notation.js";
import { SCHEMA_CRASHES } from "./schemas.js";

const ARGUMENTS = {
  get: "",
  has: "",
  set: "b2",
  put: "B2",
  putIfAbsent: "b2",
  getOrInsert: "2",
  delete: "",
  remove: "",
  removeExpected: "b1",
  replace: "m2",
  replaceExpected: "b1 o2",
  increment: "2",
  compute: "b2",
  computeIfPresent: "nothing",
  computeIfAbsent: "b2",
  merge: "b2",
  computeAndThrow: "",
};

/** Key 1 is present and key 2 is not. The others only read them, so that the stopped write stays in view. */
function onBothKeys([name, values]) {
  const setup = `set 1 ${name === "increment" ? 1 : "b1"}`;
  return [
    `stop-${name}`,
    scenario(setup, [`${name} 1 ${values}; ${name} 2 ${values}`, "get 1; get 2; set 3 b3"]),
  ];
}

const sets = (from, to, value) =>
  Array.from({ length: to - from }, (_, n) => `set ${from + n} ${value}`).join(";");

export const CRASHES = {
  ...SCHEMA_CRASHES,
  ...Object.fromEntries(Object.entries(ARGUMENTS).map(onBothKeys)),
  "stop-clear": scenario("set 0 b0; set 1 b1; set 2 2; set 3 B3", ["clear", "entries; put 2 4"]),
  "stop-scan": scenario("set 0 b0; set 1 b1; set 2 2; set 3 B3", ["entries", "remove 1; set 3 B4"]),
  "stop-growing": scenario("set 1 1; set 2 b2", [sets(3, 8, "s3"), "entries; increment 1 1"], {
    shows: "resized",
  }),
  "stop-skewed": scenario("set 1 1; set 2 b2", [sets(3, 6, "s3"), "entries; increment 1 1"], SKEWED),
  "stop-merging": scenario(`${sets(1, 4, 1)}; delete 1; delete 2; delete 3`, ["clear; set 4 4", "get 1"], {
    only: ["long"],
    skewed: true,
    shows: "merged",
  }),
  "stop-colliding": scenario("set 1 1; set 2 2", ["set 3 m3; delete 1", "put 2 4"], COLLIDING),
  "stop-long-keys": scenario("set 1 1", ["set 2 b2; delete 1", "has 1; has 2"], { keyForms: ["huge"] }),
  "stop-first-use": scenario("", ["set 1 b1; endTurn; set 2 2", "set 3 3"], { cold: true }),
  "stop-growing-memory": scenario(sets(1, 17, "B1"), [sets(17, 21, "B2"), "get 17; set 21 B3"]),
  "stop-flushing": scenario(sets(1, 11, "c1"), ["clear", "get 1; set 2 c2"]),
  "stop-compacting": scenario(SPARSE, ["put 2 2", "get 3; set 5 h5"], COMPACTING),
  "stop-synchronized": scenario("set 1 o1", ["synchronizedPut 1 o2", "get 1; synchronizedPut 1 o3"], {
    only: ["reader"],
  }),
  "stop-rebuilding": scenario(
    "set 1 b1; set 2 2; delete 2",
    ["set 3 3; delete 3; setMany 4 4", "delete 1; set 5 5"],
    {
      only: ["long"],
      shows: "resized",
    },
  ),
  "stop-frozen": scenario("set 1 b1; set 2 2; set 3 3", ["delete 1", "get 1"], FROZEN),
  "stop-frozen-twice": scenario("set 1 1; set 2 2; set 3 3", ["delete 1", "delete 2; delete 3"], FROZEN),
  "stop-in-the-reserve": scenario("set 1 1; set 2 2", ["put 1 3; delete 2", "put 1 5"], DRAINED),
  "stop-when-full": scenario("set 1 1; set 2 2", ["put 1 3; set 3 B3; delete 2; set 4 4", "put 1 5"], {
    full: true,
    shows: "MapFullError",
  }),
};
