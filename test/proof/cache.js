// How ConcurrentCache differs from the maps as a subject. Beside what maps.js lists:
// - `copyPoints`: see scheduler/search.js. Its entries are long, and the maps' races cover the copying itself;
// - `operations`, `model`: see history/;
// - `repertoire`: the operations of a free run;
// - `repair`: the operations after which its counts must be exact again, whatever has stopped;
// - `otherSize`: a second count of its entries, which must be exact after the repair;
// - `aftermath`: as in scenarios/phases.js;
// - `hasStore`: each thread gives it a store;
// - `gauges`: readings that a run tallies if it raises them.

import { EVICTIONS, LEVEL, SUSPECT } from "../../packages/cache/build/memory/layout.js";
import { auditCache } from "./audit/cache.js";
import { cacheModel } from "./history/cache-model.js";
import { cacheOperations } from "./history/cache-perform.js";
import { tableOf } from "./history/perform.js";
import { CACHE_REPERTOIRE } from "./scenarios/cache.js";
import { aftermath, FRESH_KEYS } from "./scenarios/phases.js";

const isBounded = ({ options, threads = [] }) =>
  ["maxEntries", "maxBytes", "maxWeight"].some((bound) => bound in options) ||
  threads.flat().some(([name]) => name === "shrink");

export const CACHE = {
  folder: "cache",
  className: "ConcurrentCache",
  kernel: "cache/assembly/mod.ts",
  audit: auditCache,
  waits: false,
  options: { sweepInterval: Number.POSITIVE_INFINITY },
  sparse: { maxEntries: 96 },
  repertoire: CACHE_REPERTOIRE,
  copyPoints: 2,
  operations: cacheOperations,
  model: (scenario) =>
    cacheModel({
      evicts: isBounded(scenario) || scenario.atCeiling,
      expires: "ttl" in scenario.options || "tti" in scenario.options,
      overtakes: scenario.overtakes,
      outlives: scenario.outlives,
    }),
  repair: [["sweepPass"], ["trim"]],
  otherSize: ({ controlInts }) => (controlInts[LEVEL / 4] << 4) >> 4,
  /** The repair is left to the sweep that runs by itself. In a bounded cache the new keys push the old ones out. */
  aftermath(keys, scenario) {
    const { operations, capacity } = aftermath(keys, false);
    return {
      operations: [["sweepPass"], ...operations.map(([, key, value]) => ["set", key, value])],
      capacity: isBounded(scenario) || scenario.atCeiling ? 0 : capacity,
    };
  },
  gauges: ({ heap, controlInts }) => ({
    evicted: heap.kernel.total(EVICTIONS),
    corrected: controlInts[SUSPECT / 4],
  }),
};

/** A cache in front of scheduler/store.js, which has no bound. So no value may go unasked, however small the memory. */
export const DISK = {
  ...CACHE,
  hasStore: true,
  audit(ledger, cache, ...rest) {
    const entries = [...cache.keys()].length;
    // As `size` does without a store, this corrects totals that are suspect.
    cache.stats();
    tableOf(cache).heap.returnLane();
    return { ...auditCache(ledger, cache, ...rest), entries };
  },
  // A write revokes a load before it commits, which it may never do. A load lets go only after its commit.
  model: ({ options, outlives }) =>
    cacheModel({
      evicts: false,
      expires: "ttl" in options || "tti" in options,
      overtakes: true,
      lateClaims: true,
      outlives,
    }),
  /** The keys are read again once memory has had to give them up. */
  aftermath: (keys) => ({
    operations: [
      ...[FRESH_KEYS, FRESH_KEYS + 2, FRESH_KEYS + 4].map((key) => ["set", key, 0]),
      ...Array.from(keys, (key) => ["get", key]),
      ["sweepPass"],
      ...Array.from(keys, (key) => ["set", key, 900 + key]),
    ],
    capacity: 0,
  }),
};
