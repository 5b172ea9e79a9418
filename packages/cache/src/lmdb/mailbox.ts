// A worker that is terminated inside one of lmdb's write transactions hangs in the addon's clean-up, with the
// database locked for good. So workers begin none. A writer thread holds each transaction for them, and drops it if
// its client dies or stays silent. They talk through a map, which a kill cannot damage: a request is under the
// number of its transaction, and the reply under the negative.

import type { MapHandle } from "@concurrent-maps/chm";
import { Signal } from "@concurrent-maps/core/internal/tables";
import type { DatabaseOptions } from "./database.ts";

export interface Mailbox {
  readonly id: string;
  readonly options: DatabaseOptions;
  readonly map: MapHandle;
  readonly cells: Int32Array;
}

/** The cells. */
const TO_WRITER = 0;
const TO_CLIENTS = 1;
export const PHASE = 2;
export const CELL_COUNT = 3;

export const STARTING = 0;
export const RUNNING = 1;
export const STOPPING = 2;
export const STOPPED = 3;

export function signalsOf({ cells }: Mailbox): { toWriter: Signal; toClients: Signal; phase: Signal } {
  return {
    toWriter: new Signal(cells, TO_WRITER),
    toClients: new Signal(cells, TO_CLIENTS),
    phase: new Signal(cells, PHASE),
  };
}

export function hasStopped({ cells }: Mailbox): boolean {
  return Atomics.load(cells, PHASE) >= STOPPING;
}

/** The key of the counter that numbers transactions. */
export const COUNTER = 0;
/** How often either side looks again, since whoever should notify it may die first. */
export const LOOK_MS = 20;

export type Call = [method: "put" | "amend" | "delete" | "flushAll" | "clear", ...args: unknown[]];

export type Request =
  | { readonly step: "begin"; readonly holder: number; readonly patience: number }
  | { readonly step: "run" | "commit"; readonly calls: Call[] }
  | { readonly step: "abort" };

export interface Reply {
  /** That of the last call. */
  readonly result?: unknown;
  readonly error?: { readonly name: string; readonly message: string };
  /** The transaction was dropped before this request came. */
  readonly lost?: true;
}
