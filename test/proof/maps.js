// The maps under test, and how they differ.
// - `waits`: writers may wait for a callback, which runs once;
// - `keyForms`: the only forms of key that the map takes;
// - `options`: what gives a test table room for two entries, and a memory in which it can grow;
// - `sparse`: what makes a shipped table grow as early as it can.

import { auditBins, auditLockedBins } from "./audit/bins.js";
import { auditLeaves } from "./audit/leaves.js";
import { CACHE, DISK } from "./cache.js";

const BINS = { waits: true, options: { loadFactor: 0.5, maxBytes: 2 ** 20 } };

export const MAPS = {
  chm: {
    ...BINS,
    folder: "chm",
    className: "ConcurrentHashMap",
    kernel: "core/assembly/bins/mod.ts",
    audit: auditBins,
  },
  reader: {
    ...BINS,
    folder: "reader-map",
    className: "ConcurrentReaderHashMap",
    kernel: "reader-map/assembly/mod.ts",
    audit: auditLockedBins,
  },
  long: {
    folder: "nbhm-long",
    className: "NonBlockingHashMapLong",
    kernel: "nbhm-long/assembly/mod.ts",
    audit: auditLeaves,
    waits: false,
    keyForms: ["number", "number", "bigint"],
    options: { loadFactor: 0.25, maxBytes: 2 ** 26 },
    sparse: { loadFactor: 0.25, optimizeForSpace: false },
  },
};

/** All that has free runs. */
export const IN_MEMORY = { ...MAPS, cache: CACHE };

/** All that runs under the scheduler. */
export const SUBJECTS = { ...IN_MEMORY, disk: DISK };

export async function loadClass(name) {
  const { folder, className } = SUBJECTS[name];
  return (await import(`@concurrent-maps/${folder}`))[className];
}
