// Several threads on one map. The figure is wall time over all threads' operations.

import { eachKey } from "../data.js";
import { startTeam } from "./team.js";

const SAMPLES = 11;
const WINDOW_MS = 40;

export async function threads(workload, { create, share }, contender) {
  const { size, keys, mixes, counts } = workload;
  const map = create();
  eachKey(keys, size, (key, i) => map.set(key, i));
  const url = new URL("threads-worker.js", import.meta.url);
  const team = await startTeam(url, Math.max(...counts), { workload, contender, shared: share(map) });

  const results = {};
  for (const distribution of ["uniform", "zipf"]) {
    await team.ask({ prepare: distribution });
    for (const reads of mixes) {
      // Thread counts take turns, so that a slow spell of the machine falls on all of them alike.
      for (let n = 0; n <= SAMPLES; n++) {
        for (const count of counts) {
          // 0: threads that have arrived. 1: go. 2: stop.
          const signals = new Int32Array(new SharedArrayBuffer(12));
          const done = team.ask({ reads, signals }, count);
          while (Atomics.load(signals, 0) < count) await new Promise((resolve) => setTimeout(resolve, 1));
          const start = performance.now();
          Atomics.store(signals, 1, 1);
          Atomics.notify(signals, 1);
          await new Promise((resolve) => setTimeout(resolve, WINDOW_MS));
          Atomics.store(signals, 2, 1);
          const elapsed = performance.now() - start;
          const total = (await done).reduce((a, b) => a + b);
          const name = `${reads}/${100 - reads} ${distribution} ×${count}`;
          results[name] = n === 0 ? [] : [...results[name], (elapsed * 1e6) / total];
        }
      }
    }
  }
  await team.stop();
  return results;
}
