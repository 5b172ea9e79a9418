// A real kill lands where it likes. These tests stop an operation before each of its atomic accesses to the control
// memory in turn, which lie between all of its steps, and look at the cache from a second engine.

import { ConcurrentCache } from "@concurrent-maps/cache";
import { assert, range, test } from "../../../test/harness/mod.js";
import { checkSound } from "./storms.js";

const ACCESSES = ["load", "store", "add", "compareExchange"];
const DEAD = Symbol("dead");

/** Runs `operation`, calling `interrupt` before its nth access. If that throws, so does every later access. */
function interruptAt(n, operation, interrupt) {
  const originals = Object.fromEntries(ACCESSES.map((name) => [name, Atomics[name]]));
  let [count, dead] = [0, false];
  for (const name of ACCESSES) {
    Atomics[name] = (...args) => {
      if (!dead && count++ === n) dead = interrupt() === DEAD;
      if (dead) throw DEAD;
      return originals[name](...args);
    };
  }
  try {
    operation();
  } catch (error) {
    if (error !== DEAD) throw error;
  } finally {
    Object.assign(Atomics, originals);
  }
  return count > n;
}

const OPERATIONS = {
  "an insert that evicts": (cache) => cache.set("new", "value new", { groups: ["g"] }),
  "an overwrite": (cache) => cache.set(1, "value 1"),
  "a delete": (cache) => cache.delete(1),
  "a clear": (cache) => cache.clear(),
  "a sweep": (cache) => cache.sweep(),
};

function fill(cache, keys) {
  for (const key of keys) cache.set(key, `value ${key}`, { groups: ["g"] }).get(key);
}

for (const [name, operation] of Object.entries(OPERATIONS)) {
  for (const fate of ["killed", "paused while the cache turns over"]) {
    test(`${name}, ${fate} at each step`, () => {
      let cache;
      const turnOver = () => {
        for (const key of [...cache.keys()]) cache.delete(key);
        cache.sweep();
        fill(cache, [7, 1, 8, 9]);
      };
      let n = 0;
      for (let reached = true; reached; n++) {
        cache = new ConcurrentCache({ maxEntries: 3, sweepInterval: Infinity });
        fill(cache, range(3));
        // Another clock gets it an engine of its own, as another thread has.
        const victim = ConcurrentCache.attach(cache.handle, { clock: () => Date.now() });
        reached = interruptAt(n, () => operation(victim), fate === "killed" ? () => DEAD : turnOver);
        for (const key of cache.keys()) assert.equal(cache.peek(key).value, `value ${key}`);
        checkSound(cache);
      }
      assert.ok(n > 4, `only ${n} steps`);
    });
  }
}
