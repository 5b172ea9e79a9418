// The jobs that may wait: for a module, for the event loop or for workers. This file is loaded on first use.

import type { Portable } from "@concurrent-maps/core/internal";
import { loadCallback } from "../callbacks/load.ts";
import { toScript } from "../callbacks/script.ts";
import { PROGRESS_MS, rangeCount } from "../pool/protocol.ts";
import { Threads } from "../pool/threads.ts";
import type { WorkerPool } from "../pool/worker-pool.ts";
import { every, nextTurn } from "../time.ts";
import type { Job } from "./arguments.ts";
import { codecFinder, recodeResult } from "./codecs.ts";
import { copy } from "./copy.ts";
import { Fold, stopsOn } from "./fold.ts";
import { scanInWorkers } from "./parallel.ts";
import { inThisRealm } from "./realm.ts";

async function scanHere({ source, total, signal, onProgress }: Job, fold: Fold): Promise<void> {
  const count = signal || onProgress ? rangeCount(total, 1) : 1;
  const stopped = stopsOn(signal);
  const due = count > 1 ? every(PROGRESS_MS) : undefined;
  for (let range = 0; range < count && !fold.found && !stopped(); range++) {
    if (range > 0 && due?.()) {
      onProgress?.({ visited: fold.visited, total });
      // Whatever would abort the job, or show its progress, needs the event loop.
      await nextTurn();
      if (stopped()) return;
    }
    await fold.scan(source, range, count, stopped);
  }
}

function finish({ signal, onProgress, total }: Job, fold: Fold): unknown {
  signal?.throwIfAborted();
  onProgress?.({ visited: fold.visited, total });
  return fold.result;
}

/** Runs a job that could never be parallel, but has a module to import, a signal to heed or progress to report. */
export async function runInSteps(job: Job): Promise<unknown> {
  const callbacks = [];
  for (const each of job.callbacks)
    callbacks.push(typeof each === "object" ? await loadCallback(each) : each);
  const fold = new Fold(job.plan, callbacks, job.context);
  fold.result = job.basis;
  await scanHere(job, fold);
  return finish(job, fold);
}

/**
 * Runs a job under the workers' rules even if it stays here, so that it does not start failing as its map grows.
 * `context` is the clone of the job's, and `maps` are those in it.
 */
export async function runIsolated(
  job: Job,
  context: unknown,
  maps: ReadonlyMap<object, Portable>,
  threshold: number,
  pool: WorkerPool,
): Promise<unknown> {
  const loadables = await Promise.all(
    job.callbacks.map((each) => (typeof each === "function" ? toScript(each) : each)),
  );
  const callbacks = await Promise.all(loadables.map((loadable) => loadable && loadCallback(loadable)));
  const findCodecs = await codecFinder(job.codecs, loadables);
  for (const { handle } of [job.source, ...maps.values()]) findCodecs(handle);

  const fold = new Fold(job.plan, callbacks, inThisRealm(context));
  fold.result = job.basis;
  const shares = Math.floor(job.total / Math.max(threshold, 1));
  if (shares === 0) {
    await scanHere(job, fold);
    const posted = copy(recodeResult("encode", fold.result, job, job.source), "result");
    fold.result = recodeResult("decode", inThisRealm(posted), job, job.source);
  } else {
    pool.jobs.threads ??= new Threads(pool.size);
    for (const { result, visited } of await scanInWorkers(
      { ...job, context, loadables, maps },
      pool.jobs.threads,
      Math.min(shares + 1, pool.size),
    )) {
      fold.visited += visited;
      if (result !== undefined) await fold.take(recodeResult("decode", inThisRealm(result), job, job.source));
    }
  }
  return finish(job, fold);
}
