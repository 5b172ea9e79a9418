// Seeded faults in the protocols, each of which the scheduled tests must catch.
//
// A mutation is `[file, find, replace]`, as in build/patches.js. `ON` in the replacement is true only while that
// mutation is on trial, so that one build serves them all. It may name, as a fourth item, the scenario to search
// first.

import { BIN_MUTATIONS } from "./bins.js";
import { CACHE_MUTATIONS } from "./cache.js";
import { DISK_MUTATIONS } from "./disk.js";
import { LONG_MUTATIONS } from "./long.js";
import { NUMBER_MUTATIONS } from "./numbers.js";
import { READER_MUTATIONS } from "./reader.js";
import { SCHEMA_MUTATIONS } from "./schemas.js";

const BY_MAP = {
  chm: { ...BIN_MUTATIONS, ...NUMBER_MUTATIONS, ...SCHEMA_MUTATIONS },
  reader: READER_MUTATIONS,
  long: LONG_MUTATIONS,
  cache: CACHE_MUTATIONS,
  disk: DISK_MUTATIONS,
};

export const MUTATIONS = Object.entries(BY_MAP)
  .flatMap(([map, mutations]) => Object.entries(mutations).map(([name, patch]) => ({ map, name, patch })))
  .map(({ map, name, patch: [file, find, replace, scenario] }, number) => ({
    map,
    name,
    number,
    file,
    find,
    scenario,
    replace: replace.replaceAll(/\bON\b/g, `mutated(${number})`),
  }));
