// The scheduler as a test sees it: a director and its actors, started once and given jobs.

import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { sharedInts } from "../../harness/tools.js";
import { testKernel, testPackages } from "../build/kernels.js";
import { createJournal, Journal } from "../history/journal.js";
import { SUBJECTS } from "../maps.js";
import { createBaton, DIRECTOR } from "./baton.js";
import { createDisk } from "./store.js";

const MEMORY_PAGES = 128;
/** A run takes about a millisecond. One that takes this long is in a loop without steps. */
const STUCK_MS = 20_000;

export class Stage {
  #build;
  #cast;

  /** `patches` are applied on top of those of every test build. */
  static async open(patches = []) {
    const kernels = {};
    for (const [name, { kernel }] of Object.entries(SUBJECTS))
      kernels[name] = await testKernel(kernel, patches);
    return new Stage({ kernels, packages: await testPackages(patches) });
  }

  constructor(build) {
    this.#build = build;
  }

  async #assemble() {
    const shared = {
      ...this.#build,
      memory: new WebAssembly.Memory({ initial: MEMORY_PAGES, maximum: MEMORY_PAGES, shared: true }),
      /** The memory's pretended size and limit, in pages. */
      extent: sharedInts(2),
      disk: createDisk(),
      baton: createBaton(),
      clock: sharedInts(1),
      /** What `Date.now` says. */
      time: sharedInts(1),
      journals: Array.from({ length: DIRECTOR + 1 }, () => createJournal(0)),
      /** The scenario being played, and a number that changes with it. */
      script: createJournal(0),
      edition: sharedInts(1),
      progress: createJournal(0),
    };
    const workers = shared.journals.map((_, me) => {
      const entry = new URL(me === DIRECTOR ? "./director.js" : "./actor.js", import.meta.url);
      return new Worker(entry, { workerData: { shared, me }, execArgv: [] });
    });
    const crashed = new Promise((_, reject) => {
      for (const worker of workers) worker.on("error", reject);
    });
    this.#cast = { workers, crashed, progress: new Journal(shared.progress) };
    await Promise.race([crashed, Promise.all(workers.map((worker) => once(worker, "message")))]);
  }

  /** Runs one of director.js's jobs. Resolves to `{ tally, history, failure }`; a failure has a seed and a message. */
  async attempt(job) {
    if (this.#cast === undefined) await this.#assemble();
    const { workers, crashed, progress } = this.#cast;
    const seed = () => progress.records()[0];
    let watchdog;
    const stuck = new Promise((_, reject) => {
      let last;
      watchdog = setInterval(() => {
        if (last === seed()) reject(new Error("The run does not end"));
        last = seed();
      }, STUCK_MS);
    });
    workers[DIRECTOR].postMessage(job);
    const [report] = await Promise.race([once(workers[DIRECTOR], "message"), crashed, stuck])
      .catch((error) => [{ history: [], failure: { seed: seed(), message: error.message } }])
      .finally(() => clearInterval(watchdog));
    // Threads may be left anywhere.
    if (report.failure) await this.close();
    return report;
  }

  /** As `attempt`, but throws a failure and resolves to the tally. */
  async run(job) {
    const { tally, failure } = await this.attempt(job);
    if (failure) throw new Error(`${failure.message}\nReplay it: node test/proof/replay.js ${failure.seed}`);
    return tally;
  }

  async close() {
    const workers = this.#cast?.workers ?? [];
    this.#cast = undefined;
    await Promise.all(workers.map((worker) => worker.terminate()));
  }
}
