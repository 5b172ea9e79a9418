// Every program that imports a map carries this file and what it imports, so they hold only what must happen before a
// call returns its promise. The rest is in engine.ts, which the first job that needs it loads.

import { type Portable, workerClasses } from "@concurrent-maps/core/internal";
import type { Fn } from "../callbacks/load.ts";
import { failedToLoad } from "../errors.ts";
import { defaultPool } from "../pool/worker-pool.ts";
import { checkSource, type Job, portableOf, readArguments, THRESHOLD } from "./arguments.ts";
import { copy } from "./copy.ts";
import { Fold, type Part, type Plan, stopsOn } from "./fold.ts";

type Engine = typeof import("./engine.ts");

let engine: Engine | undefined;

function withEngine(use: (engine: Engine) => Promise<unknown>): Promise<unknown> {
  if (engine) return use(engine);
  return import("./engine.ts").then((loaded) => {
    engine = loaded;
    return use(loaded);
  }, failedToLoad);
}

/** Makes the function of one variant, whose type is the caller's to give. */
/* @__NO_SIDE_EFFECTS__ */
export function operation(
  family: Plan["family"],
  part: Part,
  scalar?: Plan["scalar"],
): (map: { size: number }, ...args: unknown[]) => Promise<never> {
  return (map, threshold, ...args) => run({ family, part, scalar }, map, threshold, args);
}

async function run<R>(plan: Plan, map: { size: number }, threshold: unknown, args: unknown[]): Promise<R> {
  const source = checkSource(map);
  THRESHOLD(threshold, "parallelismThreshold");
  const job: Job = { ...readArguments(plan, args), plan, source, total: map.size };
  const { callbacks, signal } = job;
  signal?.throwIfAborted();

  // A job that a callback starts stays in its worker: the cores are busy already.
  if (threshold === Infinity || (!job.pool && workerClasses())) {
    if (signal || job.onProgress || callbacks.some((each) => typeof each === "object")) {
      return withEngine(({ runInSteps }) => runInSteps(job)) as Promise<R>;
    }
    // With nothing to wait for, the callbacks have run by the time the call returns.
    const fold = new Fold(plan, callbacks as Fn[], job.context);
    fold.result = job.basis;
    await fold.scan(source, 0, 1, stopsOn(signal));
    return fold.result as R;
  }

  const pool = job.pool ?? defaultPool();
  return pool.jobs.during(() => {
    const maps = new Map<object, Portable>();
    // Now, because the caller is free to change the original once the call has returned.
    const context = copy(job.context, "context", (value) => {
      const portable = portableOf(value);
      if (portable) maps.set(value, portable);
      return portable && value;
    });
    return withEngine(({ runIsolated }) => runIsolated(job, context, maps, threshold as number, pool));
  }) as Promise<R>;
}
