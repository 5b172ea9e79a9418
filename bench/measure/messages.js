// A Map that one thread owns, and another asks by postMessage, one request at a time.

import { KEYS, picker } from "../data.js";
import { check } from "./sampling.js";
import { startTeam } from "./team.js";

const REQUESTS = 250;

export async function messages({ size, keys }) {
  const team = await startTeam(new URL("messages-worker.js", import.meta.url), 1, { size, keys });
  const pick = picker(size);
  async function sample(writing) {
    const start = performance.now();
    for (let n = 0; n < REQUESTS; n++) {
      const i = pick();
      const [answer] = await team.ask({ key: KEYS[keys](i), value: writing ? i : undefined });
      check(answer, i, "the answer");
    }
    return ((performance.now() - start) * 1e6) / REQUESTS;
  }
  return { get: () => sample(false), set: () => sample(true) };
}
