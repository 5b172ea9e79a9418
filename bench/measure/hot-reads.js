// Reads of object values that hardly change, with and without another thread writing now and then.

import { setTimeout as pause } from "node:timers/promises";
import { operations } from "./operations.js";
import { startTeam } from "./team.js";

const WRITER_START_MS = 10;

export async function hotReads(workload, maker, contender) {
  const map = maker.create();
  const { get } = operations({ ...workload, ops: ["get"] }, { create: () => map });
  if (!maker.share) return { get };

  const url = new URL("hot-reads-worker.js", import.meta.url);
  const team = await startTeam(url, 1, { workload, contender, shared: maker.share(map) });
  async function disturbed() {
    const stop = new Int32Array(new SharedArrayBuffer(4));
    const writes = team.ask(stop);
    await pause(WRITER_START_MS);
    const sample = get();
    Atomics.store(stop, 0, 1);
    if ((await writes)[0] === 0) throw new Error("The writer never wrote");
    return sample;
  }
  return { get, "get, 100 writes a second": disturbed };
}
