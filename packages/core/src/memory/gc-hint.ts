// A collector does not count shared memory, so to it a dropped map is a few small objects and no reason to run.
// This tells it, in the one way there is: by making ordinary buffers when the maps have grown. They are never
// touched, so they take no RAM.

import { builtin, IS_BUN } from "../runtime/platform.ts";

/** How much growth is worth a collection. */
export const REPORTED_BYTES: number = 32 * 1024 ** 2;
/** V8 starts a collection for 64 MiB of new buffers. Allocators clear a much smaller one by writing to it. */
const MIN_BALLAST_BYTES = 65 * 1024 ** 2;
const MAX_BALLAST_BYTES = 96 * 1024 ** 2;
/**
 * One starts a collection and the others drive it on, which a thread that allocates little else would not. With only
 * a few, V8 may leave it unfinished for several maps in a row.
 */
const BALLASTS = 8;
const REMEMBERED_MAPS = 256;

/** By id, so that attaching to one map for every task counts it once. */
const sizes = new Map<string, number>();
let unreported = 0;
let releaseWeakRefs: (() => void) | undefined;

export function noteSize(id: string, bytes: number): void {
  const known = sizes.get(id) ?? 0;
  if (bytes <= known) return;
  unreported += bytes - known;
  sizes.set(id, bytes);
  if (sizes.size > REMEMBERED_MAPS) sizes.delete(sizes.keys().next().value as string);
}

/**
 * An engine keeps the target of a WeakRef until the thread returns to its event loop, which a loop that makes or
 * joins maps may never do. Where the runtime has a way to end that sooner, this returns it.
 */
function findRelease(): () => void {
  const jsc = IS_BUN ? builtin<{ releaseWeakRefs(): void }>("bun:jsc") : undefined;
  if (jsc !== undefined) return jsc.releaseWeakRefs;
  const vm = builtin<typeof import("node:vm")>("node:vm");
  if (vm === undefined) return () => {};
  // The context has a queue of microtasks to itself, so draining that runs nobody's code.
  const context = vm.createContext({}, { microtaskMode: "afterEvaluate" });
  return () => vm.runInContext("", context);
}

/** Call it when a map may just have been dropped. A program whose maps only grow then pays nothing. */
export function reportGrowth(): void {
  if (unreported < REPORTED_BYTES) return;
  const bytes = Math.min(Math.max(unreported, MIN_BALLAST_BYTES), MAX_BALLAST_BYTES);
  unreported = 0;
  try {
    releaseWeakRefs ??= findRelease();
    releaseWeakRefs();
    Array.from({ length: BALLASTS }, () => new ArrayBuffer(bytes));
  } catch {
    // It is only a hint, and an engine that is refused memory has collected already.
  }
}
