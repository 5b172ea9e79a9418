// Reads of object values that hardly change, with and without another thread writing now and then.

import { setTimeout as pause } from "node:timers/promises";
import { operations } from "./operations.js";
import { startTeam } from "./team.js";

export async function hotReads(workload, maker, contender) {
  const quiet = operations({ ...workload, ops: ["get"] }, maker);
  if (!maker.share) return quiet;

  const map = maker.create();
  const url = new URL("hot-reads-worker.js", import.meta.url);
  const team = await startTeam(url, 1, { workload, contender, shared: maker.share(map) });
  const stop = new Int32Array(new SharedArrayBuffer(4));
  const writes = team.ask(stop);
  await pause(50);
  const disturbed = operations({ ...workload, ops: ["get"] }, { create: () => map });
  Atomics.store(stop, 0, 1);
  if ((await writes)[0] === 0) throw new Error("The writer never wrote");
  await team.stop();
  return { ...quiet, "get, 100 writes a second": disturbed.get };
}
