// What a pool and its workers say to each other.

import type { Portable } from "@concurrent-maps/core/internal";
import type { Export, Loadable } from "../callbacks/load.ts";
import type { Plan } from "../job/fold.ts";
import type { Thrown } from "./thrown.ts";

/** The words of a job's `control`: the first range that nobody has claimed, and whether to give up. */
export const NEXT_RANGE = 0;
export const STOP = 1;

/** The least time between reports of progress. */
export const PROGRESS_MS = 50;

/** Enough that the last range to finish keeps the other threads idle for under 1% of the job. */
const RANGES_PER_THREAD = 128;

export function rangeCount(entries: number, threads: number): number {
  return Math.max(threads, Math.min(entries, threads * RANGES_PER_THREAD));
}

/** What a worker needs to attach to a map or a view. */
export type MapTicket = Pick<Portable, "classId" | "handle" | "mappedValue"> & { view: Portable["view"] };

/** One worker's part in a job: `firstRange`, and then whichever ranges it can claim. */
export interface Task {
  readonly plan: Plan;
  readonly callbacks: readonly (Loadable | undefined)[];
  readonly codecs: readonly Export[];
  readonly source: MapTicket;
  readonly context: unknown;
  /** The objects in `context` that stand for maps. A message keeps identity, so no user data can pass for one. */
  readonly tickets: readonly MapTicket[];
  readonly ranges: number;
  readonly firstRange: number;
  readonly control: Int32Array;
  readonly reportsProgress: boolean;
  /** Whether the calling thread can pass on what the worker prints, so that waiting for that will end. */
  readonly relaysOutput: boolean;
}

/** What a task came to. */
export interface Share {
  readonly result: unknown;
  readonly visited: number;
}

export type Reply =
  | ({ readonly type: "done" } & Share)
  | { readonly type: "failed"; readonly thrown: Thrown }
  | { readonly type: "progress"; readonly visited: number }
  /** The worker asks to be replaced, which is granted if it has not been given a task meanwhile. */
  | { readonly type: "retire" };
