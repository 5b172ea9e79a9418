// No runtime tells one thread that another has ended, but Linux does. Where this cannot be had (other systems,
// browsers, and Deno, which would ask for permission), a loader's heartbeat is all there is to go by.

import { builtin, IS_DENO } from "@concurrent-maps/core/internal";

type Files = typeof import("node:fs");

let files: Files | undefined;
let own: number | undefined;

/** The system's number for this thread, or 0 if it is not known. */
export function ownThread(): number {
  if (own !== undefined) return own;
  own = 0;
  try {
    if (process.platform === "linux" && !IS_DENO) {
      files = builtin("node:fs") as Files;
      own = Number(files.readlinkSync("/proc/thread-self").split("/").at(-1)) || 0;
    }
  } catch {
    // No `process`, no /proc, or no permission to read it.
  }
  return own;
}

/** True only if the thread is known to have ended. */
export function hasEnded(thread: number): boolean {
  if (thread === 0 || ownThread() === 0 || thread === own) return false;
  try {
    return files?.statSync(`/proc/self/task/${thread}`, { throwIfNoEntry: false }) === undefined;
  } catch {
    return false;
  }
}
