// The calling thread's side of a parallel job. It hands out the task and waits, and scans nothing itself.

import type { Portable } from "@concurrent-maps/core/internal";
import type { Loadable } from "../callbacks/load.ts";
import { loadClasses } from "../pool/program.ts";
import {
  type MapTicket,
  NEXT_RANGE,
  PROGRESS_MS,
  rangeCount,
  type Share,
  STOP,
  type Task,
} from "../pool/protocol.ts";
import type { Thread } from "../pool/thread.ts";
import type { Threads } from "../pool/threads.ts";
import { after, every, streamsStopped } from "../time.ts";
import type { Job } from "./arguments.ts";
import { recode } from "./codecs.ts";
import { copy } from "./copy.ts";

/** A job that is ready to be posted. `maps` are those in its context. */
export interface PreparedJob extends Job {
  readonly loadables: readonly (Loadable | undefined)[];
  readonly maps: ReadonlyMap<object, Portable>;
}

/** How long a callback may run on after an abort, before its worker is killed. */
const GRACE_MS = 500;

function ticketFor({ classId, handle, view, mappedValue, codecs }: Portable): MapTicket {
  return { classId, handle, view, mappedValue: recode("encode", mappedValue, "value", codecs) };
}

function taskFor(job: PreparedJob, count: number): Omit<Task, "firstRange"> {
  const tickets = new Map([...job.maps].map(([map, portable]) => [map, ticketFor(portable)]));
  const control = new Int32Array(new SharedArrayBuffer(2 * Int32Array.BYTES_PER_ELEMENT));
  // Each thread is given its first range.
  control[NEXT_RANGE] = count;
  return {
    plan: job.plan,
    callbacks: job.loadables,
    codecs: job.codecs,
    source: ticketFor(job.source),
    context: tickets.size === 0 ? job.context : copy(job.context, "context", (value) => tickets.get(value)),
    tickets: [...tickets.values()],
    ranges: rangeCount(job.total, count),
    control,
    reportsProgress: job.onProgress !== undefined,
    relaysOutput: !streamsStopped(),
  };
}

/** Resolves to each worker's share. It settles only when all have stopped, so no callback runs afterwards. */
export async function scanInWorkers(job: PreparedJob, threads: Threads, count: number): Promise<Share[]> {
  const { signal, onProgress, total } = job;
  const maps = [job.source, ...job.maps.values()];
  const loading = loadClasses(maps);
  if (loading !== undefined) await loading;
  signal?.throwIfAborted();
  const task = taskFor(job, count);
  const running = new Set<Thread>();
  const shares: Share[] = [];
  const errors: unknown[] = [];
  let visited = 0;
  const due = onProgress && every(PROGRESS_MS);
  let spare: (() => void) | undefined;

  function fail(error: unknown): void {
    errors.push(error);
    Atomics.store(task.control, STOP, 1);
    threads.withdraw(task);
  }

  function abort(): void {
    fail(signal?.reason);
    spare = after(GRACE_MS, () => {
      for (const thread of running) thread.kill();
    });
  }

  function progress(more: number): void {
    visited += more;
    if (errors.length > 0 || !due?.()) return;
    try {
      onProgress?.({ visited, total });
    } catch (error) {
      fail(error);
    }
  }

  async function share(firstRange: number): Promise<void> {
    const thread = await threads.acquire(task, maps);
    if (thread === undefined) return;
    running.add(thread);
    try {
      if (Atomics.load(task.control, STOP) !== 0) return;
      shares.push(await thread.run({ ...task, firstRange }, maps, progress));
    } finally {
      running.delete(thread);
      threads.release(thread);
    }
  }

  signal?.addEventListener("abort", abort);
  await Promise.all(Array.from({ length: count }, (_, i) => share(i).catch(fail)));
  signal?.removeEventListener("abort", abort);
  spare?.();
  if (errors.length > 0) throw errors[0];
  return shares;
}
