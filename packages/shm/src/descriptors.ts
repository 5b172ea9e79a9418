// File descriptors that are closed when their thread ends, however it ends. A lock that outlived its thread would keep
// a name from every process.
//
// Deno's own are so. Bun's are not, and Node's only if the worker was started with `trackUnmanagedFds`.

import { closeSync, openSync } from "node:fs";
import { constants } from "node:os";
import { IS_BUN, IS_DENO, isMainThread } from "@concurrent-maps/core/internal";
import { type Addon, cString, loadAddon } from "./addon.ts";

export interface Descriptors {
  open(path: string, flags: number, mode: number): number;
  close(descriptor: number): void;
}

const OF_RUNTIME: Descriptors = { open: openSync, close: closeSync };

function ofAddon(addon: Addon): Descriptors {
  return {
    open(path, flags, mode) {
      const result = Number(BigInt.asIntN(32, addon.open(cString(path), BigInt(flags), BigInt(mode))));
      if (result >= 0) return result;
      const [code = `errno ${-result}`] =
        Object.entries(constants.errno).find(([, n]) => n === -result) ?? [];
      const error = new Error(`${code}: open ${JSON.stringify(path)}`);
      throw Object.assign(error, { code, errno: result, syscall: "open", path });
    },
    close: (descriptor) => addon.close(BigInt(descriptor)),
  };
}

export function threadDescriptors(): Descriptors {
  if (IS_DENO || isMainThread()) return OF_RUNTIME;
  try {
    return ofAddon(loadAddon());
  } catch (error) {
    // Bun needs the addon for nothing else, and most workers are never terminated.
    if (IS_BUN) return OF_RUNTIME;
    throw error;
  }
}
