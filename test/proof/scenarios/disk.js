// The scenarios of a cache with a store. Memory has room for one entry, so the key that was set last is the one there.

import { seededRandom } from "../../harness/tools.js";
import { CACHE_REPERTOIRE, OUTLIVES } from "./cache.js";
import { scenario } from "./notation.js";
import { randomScenario } from "./random.js";

const MODES = ["write-through", "overflow", "disk-only"];
const COPYING = ["write-through", "overflow"];
const IN_MEMORY = "set 1 1";
const ON_DISK = "set 1 1; set 2 2";
/** A hit copies the entry to memory: at once, or in overflow mode when the thread catches up. */
const HIT = "get 1; catchUp";

function under(modes, scenarios) {
  const entries = Object.entries(scenarios).flatMap(([name, { options, ...rest }]) =>
    modes.map((storeMode) => [
      `${name}-${storeMode}`,
      { ...rest, options: { maxEntries: 1, policy: "fifo", storeMode, ...options } },
    ]),
  );
  return Object.fromEntries(entries);
}

const races = {
  ...under(MODES, {
    increments: scenario(ON_DISK, ["increment 1 1", "increment 1 2"]),
    "load-set": scenario(ON_DISK, ["take 1; store 1 3", "set 1 4; get 1"]),
    "idle-for-good": scenario(`${ON_DISK}; tick`, [HIT, "tick; has 1"], OUTLIVES),
  }),
  ...under(COPYING, {
    "hit-set": scenario(ON_DISK, [`${HIT}; get 1`, "set 1 3"]),
    "hit-delete": scenario(ON_DISK, [HIT, "delete 1"]),
    "hit-flush": scenario(ON_DISK, [HIT, "flushAll"]),
    "flush-before-copy": scenario(ON_DISK, [HIT, "flushAll; set 1 3; set 2 4"]),
    "delete-set": scenario(IN_MEMORY, ["delete 1; get 1", "set 1 3"]),
  }),
  ...under(["overflow"], {
    "keys-set": scenario(ON_DISK, ["keys", "set 1 3"]),
    "evict-set": scenario(IN_MEMORY, ["set 2 2", "set 1 3"]),
    "evict-move": scenario(ON_DISK, ["set 1 3", "set 4 4"]),
    "too-large": scenario(IN_MEMORY, ["set 1 B3", "get 1"], { options: { maxBytes: 1000 } }),
  }),
};

const crashes = {
  ...under(COPYING, {
    "stop-set": scenario(ON_DISK, ["set 1 3", HIT]),
    "stop-delete": scenario(`${ON_DISK}; ${HIT}`, ["delete 1", HIT]),
    "stop-flush": scenario(`${ON_DISK}; ${HIT}`, ["flushEntry 1", HIT]),
    "stop-load": scenario(IN_MEMORY, ["take 1; store 1 3", HIT], { slow: true }),
    "stop-hit": scenario(ON_DISK, [HIT, "set 1 3"], { slow: true }),
  }),
  ...under(["overflow"], {
    "stop-delete-in-memory": scenario(IN_MEMORY, ["delete 1", "increment 1 2; get 1"]),
    "stop-increment": scenario("", ["increment 1 1", "increment 1 2; set 2 2"]),
    "stop-evicting": scenario(IN_MEMORY, ["set 2 2", "set 1 3"], { slow: true }),
  }),
};

const REPERTOIRE = { ...CACHE_REPERTOIRE, onTheMap: [...CACHE_REPERTOIRE.onTheMap, "catchUp", "catchUp"] };

function random(seed) {
  const below = seededRandom(~seed >>> 0);
  const options = { maxEntries: 1 + below(2), storeMode: [...MODES, "overflow"][below(4)] };
  return { ...randomScenario(seed, REPERTOIRE), options };
}

export const DISK_SCENARIOS = { races, crashes, interruptions: {}, recounts: {}, random };
