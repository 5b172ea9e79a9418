import { Worker } from "node:worker_threads";
import { revive } from "./protocol.js";
import { createBarrier, range } from "./tools.js";

const ENTRY = new URL("./worker-entry.js", import.meta.url);

/** Splits `data` into what can be cloned and the maps, which go as a class name and a handle. */
function pack(data) {
  const plain = {};
  const maps = [];
  for (const [name, value] of Object.entries(data)) {
    if (typeof value?.constructor?.attach === "function")
      maps.push([name, value.constructor.name, value.handle]);
    else plain[name] = value;
  }
  return { plain, maps };
}

/**
 * Ways to run a function in real workers. The function travels as text, so it sees no outer variable but
 * `assert`, the exports of tools.js and those of `modules` (package names or URLs). It is called with
 * `(data, { index, count, barrier })`, where each map that is a property of `data` arrives attached.
 */
export function workersWith(...modules) {
  /** Starts one worker. `result` settles once it has exited, with `undefined` if `terminate()` came first. */
  function startWorker(fn, data = {}, place = { index: 0, count: 1, barrier: createBarrier(1) }) {
    const workerData = { modules: modules.map(String), source: String(fn), place, ...pack(data) };
    const worker = new Worker(ENTRY, { workerData });
    let terminated = false;
    let outcome;
    const result = new Promise((resolve, reject) => {
      worker.on("error", reject);
      worker.on("message", (message) => {
        outcome = message;
        if (message.error) reject(revive(message.error));
      });
      worker.on("exit", (code) => {
        if (outcome || terminated || code === 0) resolve(outcome?.value);
        else reject(new Error(`A worker exited with code ${code}`));
      });
    });
    async function terminate() {
      terminated = true;
      await worker.terminate();
      await result;
    }
    return { result, terminate };
  }

  /** Runs `fn` in `count` workers, released together once all have started. Resolves to their results. */
  function inWorkers(count, fn, data) {
    const barrier = createBarrier(count);
    return Promise.all(range(count, (index) => startWorker(fn, data, { index, count, barrier }).result));
  }

  return { startWorker, inWorkers, inWorker: (fn, data) => startWorker(fn, data).result };
}
