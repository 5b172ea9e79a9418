// A real kill lands where it likes. These tests stop an operation before each of its kernel's atomic writes in turn,
// which lie between all of its steps, and before some of its loads. Then they look at the cache from a second engine.

import { ConcurrentCache } from "@concurrent-maps/cache";
import { assert, range, test } from "../../../test/harness/mod.js";
import { instrument } from "../../../test/proof/build/instrument.js";
import { ATOMIC, WRITE } from "../../../test/proof/scheduler/steps.js";
import { kernelFromText } from "../../core/build/memory/kernel-text.js";
import { KERNEL } from "../build/memory/kernel.generated.js";
import { checkSound } from "./storms.js";

const WATCHED = new WebAssembly.Module(instrument(kernelFromText(KERNEL)));
const LOADS_PER_STOP = 12;
const DEAD = Symbol("dead");

/** Attaches with a kernel that calls `step` before each access to the memory. */
function attachWatched(cache, step) {
  const { Instance } = WebAssembly;
  WebAssembly.Instance = function Watched(_, { env }) {
    return new Instance(WATCHED, { env, proof: { step, grow: (pages) => env.memory.grow(pages) } });
  };
  try {
    // Another clock gets it an engine of its own, as another thread has.
    return ConcurrentCache.attach(cache.handle, { clock: () => Date.now() });
  } finally {
    WebAssembly.Instance = Instance;
  }
}

/** Runs `operation`, calling `interrupt` before its nth stop. If that throws, so does every later access. */
function interruptAt(n, cache, operation, interrupt) {
  let [running, dead, count, loads] = [false, false, 0, 0];
  const victim = attachWatched(cache, (_, kind) => {
    if (!running) return;
    const stops = kind & ATOMIC && (kind & WRITE || ++loads % LOADS_PER_STOP === 0);
    if (!dead && stops && count++ === n) dead = interrupt() === DEAD;
    if (dead) throw DEAD;
  });
  running = true;
  try {
    operation(victim);
  } catch (error) {
    if (error !== DEAD) throw error;
  }
  running = false;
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
        reached = interruptAt(n, cache, operation, fate === "killed" ? () => DEAD : turnOver);
        for (const key of cache.keys()) assert.equal(cache.peek(key).value, `value ${key}`);
        checkSound(cache);
      }
      assert.ok(n > 4, `only ${n} steps`);
    });
  }
}
