import { CONTENDERS } from "../contenders.js";
import { KEYS, parsed, picker } from "../data.js";
import { check } from "./sampling.js";
import { serve } from "./team.js";

/** Enough that coming round again finds little of a large table still in the cache. */
const DRAWN = 2 ** 19;
const BETWEEN_LOOKS = 256;

await serve(async ({ workload, contender, shared, index }) => {
  const map = (await CONTENDERS[contender](workload)).attach(shared);
  const dice = Uint8Array.from({ length: DRAWN }, picker(100, "uniform", 100 + index));
  let entries;
  let keys;
  let at = 0;

  // Entry i holds i or -i at all times, so every read can be checked while others write.
  function step(reads) {
    let wrong = 0;
    for (let i = at; i < at + BETWEEN_LOOKS; i++) {
      if (dice[i] >= reads) map.set(keys[i], i & 1 ? entries[i] : 0 - entries[i]);
      else if (Math.abs(map.get(keys[i])) !== entries[i]) wrong++;
    }
    check(wrong, 0, "the number of bad reads");
    at = (at + BETWEEN_LOOKS) % DRAWN;
  }

  return ({ prepare, reads, signals }) => {
    if (prepare) {
      entries = Int32Array.from({ length: DRAWN }, picker(workload.size, prepare, 1 + index));
      keys = parsed(Array.from(entries, KEYS[workload.keys]));
      return 0;
    }
    Atomics.add(signals, 0, 1);
    Atomics.wait(signals, 1, 0);
    let done = 0;
    for (; Atomics.load(signals, 2) === 0; done += BETWEEN_LOOKS) step(reads);
    return done;
  };
});
