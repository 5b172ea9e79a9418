// What lets a pool's worker use a map although it can import no package. Each map's package carries its class as
// source text, which the worker runs against its own copy of core: see scripts/embed-source.ts.

import type { Codecs } from "../codec/custom.ts";
import { LAYOUT_VERSION } from "../layout.ts";
import type { TableKind } from "../table/table.ts";
import type { MapHandle } from "./handle.ts";

/** The method of maps and views that gives their `Portable`. Registered, as a worker may hold two copies of core. */
export const PORTABLE: unique symbol = Symbol.for("concurrent-maps.portable");

/** A map or a view, as a bulk operation sees it. */
export interface Portable {
  readonly handle: MapHandle;
  readonly codecs: Codecs<unknown, unknown>;
  /** Names the map's class in `workerClasses()`. */
  readonly classId: string;
  /** Loads a CommonJS module that defines the class, as text. A program that runs no parallel job never does. */
  readonly classSource: () => Promise<string>;
  /** For a view, the method of the map that makes it. */
  readonly view?: "keySet" | "entrySet" | "valuesView";
  readonly mappedValue?: unknown;
  /** Yields `visit(key, value)` for each entry in a range of hashes. What is not wanted is not decoded. */
  scan<T>(
    wantKeys: boolean,
    wantValues: boolean,
    visit: (key: unknown, value: unknown) => T,
    from: number,
    to: number,
  ): Iterable<T>;
}

const WORKER_CLASSES = Symbol.for("concurrent-maps.worker-classes");
type Host = { [WORKER_CLASSES]?: Map<string, object> };

const sources = new WeakMap<TableKind, Portable["classSource"]>();

/** Marks this thread as a pool's worker, which collects the map classes that are defined in it. */
export function becomePoolWorker(): void {
  (globalThis as Host)[WORKER_CLASSES] = new Map();
}

/** The classes that this thread has collected, if it is a pool's worker. */
export function workerClasses(): Map<string, object> | undefined {
  return (globalThis as Host)[WORKER_CLASSES];
}

export function classOf(kind: TableKind): Pick<Portable, "classId" | "classSource"> {
  return {
    classId: `${kind.name} ${LAYOUT_VERSION}`,
    classSource: sources.get(kind) as Portable["classSource"],
  };
}

/**
 * If a callback's module imports the real package into a worker, that class displaces the one made from source,
 * so the job's maps share lanes, marks and error classes with the module.
 */
export function makePortable(
  mapClass: { attach: unknown },
  kind: TableKind,
  source: Portable["classSource"],
): void {
  sources.set(kind, source);
  workerClasses()?.set(classOf(kind).classId, mapClass);
}
