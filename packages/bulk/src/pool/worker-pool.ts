import { builtin, checkOptions, is, recognizeCopies } from "@concurrent-maps/core/internal";
import { Jobs } from "./jobs.ts";

/** The options of a {@link WorkerPool}. */
export interface WorkerPoolOptions {
  /** The most workers to run, from 1 to 1,024. Default: one for each core. */
  size?: number | undefined;
}

const MAX_SIZE = 1024;
const SIZE = is.number(
  `a whole number from 1 to ${MAX_SIZE}`,
  (n) => Number.isInteger(n) && n >= 1 && n <= MAX_SIZE,
);

function cores(): number {
  return (
    builtin<typeof import("node:os")>("node:os")?.availableParallelism() ??
    globalThis.navigator?.hardwareConcurrency ??
    1
  );
}

/**
 * The workers that run bulk operations. Jobs that name no pool share a default one; make your own to limit the
 * threads, or to keep short jobs from queueing behind long ones.
 *
 * Workers start when a job needs them, and idle ones never keep a process alive. A job costs two messages for each
 * worker that it uses, whatever the size of the map.
 *
 * @example
 * ```ts
 * import { reduceValues, WorkerPool } from "@concurrent-maps/bulk";
 * import { ConcurrentHashMap } from "@concurrent-maps/chm";
 *
 * const stock = new ConcurrentHashMap([["bolts", 40], ["nuts", 2]]);
 * const pool = new WorkerPool({ size: 2 });
 * await reduceValues(stock, 1, (a, b) => a + b, { pool }); // 42
 * await pool.close();
 * ```
 */
export class WorkerPool {
  static {
    recognizeCopies(WorkerPool, "WorkerPool");
  }

  /** The most workers that the pool runs. */
  readonly size: number;
  /** @internal */
  readonly jobs: Jobs = new Jobs();

  /** Makes a pool, and starts nothing yet. */
  constructor(options: WorkerPoolOptions = {}) {
    this.size = checkOptions(options, { size: SIZE }).size ?? Math.min(cores(), MAX_SIZE);
  }

  /** Refuses new jobs, waits for those already begun, and ends the workers. */
  close(): Promise<void> {
    return this.jobs.close();
  }

  /** Calls {@link close}, for `await using`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}

let shared: WorkerPool | undefined;

export function defaultPool(): WorkerPool {
  shared ??= new WorkerPool();
  return shared;
}
