// File descriptors that are closed when their thread ends, however it ends. A lock that outlived its thread would keep
// a name from every process.
//
// Deno's own are so. Bun's are not, and Node's only if the worker was started with `trackUnmanagedFds`.

import { closeSync, openSync } from "node:fs";
import { IS_BUN, IS_DENO, isMainThread } from "@concurrent-maps/core/internal";
import { type Descriptors, descriptorsOf, loadAddon } from "@concurrent-maps/core/internal/native";
import { mapsFolder } from "./platform.ts";

const OF_RUNTIME: Descriptors = { open: openSync, close: closeSync };

export function threadDescriptors(): Descriptors {
  if (IS_DENO || isMainThread()) return OF_RUNTIME;
  try {
    return descriptorsOf(loadAddon(mapsFolder()));
  } catch (error) {
    // Bun needs the addon for nothing else, and most workers are never terminated.
    if (IS_BUN) return OF_RUNTIME;
    throw error;
  }
}
