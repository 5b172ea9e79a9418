// The operations that a cache has beside a map's, or in place of them. cache-model.js says what each means.

import { entryFor, write } from "../../../packages/cache/build/engine/write.js";
import { SWEEP_CURSOR } from "../../../packages/cache/build/memory/layout.js";
import { isGrouped } from "./cache-model.js";
import { withCallback } from "./perform.js";
import { fromValue } from "./values.js";

const GROUP = "a group";

/** Keys 3, 7, 11... are written with a group, and keys 5, 13, 21... with a weight. The rest can take the quick path. */
function optionsFor(key) {
  const token = Number.parseInt(key, 10);
  if (isGrouped(token)) return { groups: [GROUP] };
  return token % 8 === 5 ? { weight: 2 } : undefined;
}

/** Takes the steps that the timer and the writers take, as far as the end of a pass. */
function finishPass({ engine }) {
  do engine.sweeper.sweepSome();
  while (engine.table.kernel.readWord(SWEEP_CURSOR) !== 0);
}

const ON_THE_CACHE = {
  flushAll: (cache) => cache.flushAll(),
  flushGroup: (cache) => cache.flushGroup(GROUP),
  /** Changes no entry, but makes each one with groups look at them again. */
  flushOther: (cache) => cache.flushGroup("another group"),
  shrink: (cache) => cache.resize({ maxEntries: 1 }),
  trim: (cache) => cache.resize({}),
  /** What a timer does for the hits on disk. */
  catchUp: (cache) => cache.engine.tier.catchUp(),
  sweep: (cache) => cache.sweep(),
  /** The first pass may have begun past the damage, and it takes two audits to find a workspace stuck. */
  sweepPass(cache) {
    finishPass(cache);
    finishPass(cache);
  },
  /** From here on this thread's writes and evictions take the paths that can say what they remove. */
  listen: (cache) => void cache.on("remove", () => {}),
};

/** For one performer, whose claims it keeps. */
export function cacheOperations() {
  const claims = new Map();
  const onOneKey = {
    set: (cache, key, value) => ({ result: cache.set(key, value, optionsFor(key)) === cache }),
    putIfAbsent: (cache, key, value) => ({
      result: fromValue(cache.putIfAbsent(key, value, optionsFor(key))),
    }),
    increment: (cache, key, delta) => ({ result: cache.increment(key, delta, optionsFor(key)) }),
    compute: withCallback((cache, key, callback) => cache.compute(key, callback, optionsFor(key))),
    flushEntry: (cache, key) => ({ result: cache.flushEntry(key) }),
    peek(cache, key) {
      const { value, stale = false, groups } = cache.peek(key) ?? {};
      if (groups !== undefined && String(groups) !== String(optionsFor(key)?.groups ?? ""))
        throw new Error(`Read groups that nobody wrote: ${String(groups).slice(0, 120)}`);
      return { result: fromValue(value), stale };
    },

    // What `fetch` does before and after its loader. It is asynchronous, and the scheduler's threads are not.
    take({ engine, codecs }, key) {
      const claim = engine.claims.take(codecs.packKey(key));
      if (claim > 0) claims.set(key, claim);
      if (claim > 0 && engine.store) engine.tier.readSettled(codecs.packKey(key));
      return { result: claim > 0 };
    },
    store({ engine, codecs }, key, value) {
      const [claim, packed] = [claims.get(key), codecs.packKey(key)];
      if (!claims.delete(key)) return { result: false };
      try {
        if (value !== undefined) {
          write(engine, packed, entryFor(engine, codecs.pack(value), optionsFor(key) ?? {}), claim);
        }
      } finally {
        engine.claims.release(packed, claim);
      }
      return { result: true };
    },
  };
  return { onOneKey, onTheMap: ON_THE_CACHE };
}
