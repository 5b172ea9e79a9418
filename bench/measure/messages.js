// A Map that one thread owns, and another asks by postMessage, one request at a time.

import { KEYS, picker } from "../data.js";
import { check, sampleAsync } from "./sampling.js";
import { startTeam } from "./team.js";

const REQUESTS = 1000;

export async function messages({ size, keys }) {
  const team = await startTeam(new URL("messages-worker.js", import.meta.url), 1, { size, keys });
  const pick = picker(size);
  const results = {};
  for (const op of ["get", "set"]) {
    const times = await sampleAsync(async () => {
      let wrong = 0;
      for (let n = 0; n < REQUESTS; n++) {
        const i = pick();
        const [answer] = await team.ask({ key: KEYS[keys](i), value: op === "set" ? i : undefined });
        if (answer !== i) wrong++;
      }
      return () => check(wrong, 0, "the number of bad answers");
    });
    results[op] = times.map((ms) => (ms * 1e6) / REQUESTS);
  }
  await team.stop();
  return results;
}
