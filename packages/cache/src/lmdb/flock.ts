// A lock on the store's folder that no backup can drop. All stores of one process share it, and a file says which that is.

import { constants, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { standard } from "@concurrent-maps/core/internal";
import {
  type Addon,
  cString,
  descriptorsOf,
  hasAddon,
  loadAddon,
} from "@concurrent-maps/core/internal/native";

const [LOCK_SH, LOCK_EX, LOCK_NB, LOCK_UN] = [1, 2, 4, 8];
const O_CLOEXEC = process.platform === "darwin" ? 0x1000000 : 0x80000;

export function inUse(folder: string, pid: number): Error {
  const which = pid === process.pid ? "with the same id, as in another container" : `(${pid})`;
  return new Error(
    `The store in ${folder} is in use by another process ${which}. Processes do not share a cache's memory, so give ` +
      "each its own folder.",
  );
}

/** The host's name tells one container's process 1 from another's. */
function ownName(addon: Addon): string {
  const host = new Uint8Array(new ArrayBuffer(256));
  addon.call(cString("gethostname"), host, BigInt(host.length - 1));
  return `${process.pid} ${new (standard("TextDecoder"))().decode(host.subarray(0, host.indexOf(0)))}`;
}

function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

/** Returns what releases it. Where there is no addon or no such lock, LMDB's own is all there is. */
export function flockFolder(folder: string): () => void {
  const addon = hasAddon() ? attempt(() => loadAddon(folder)) : undefined;
  if (addon === undefined) return () => {};
  const descriptors = descriptorsOf(addon);
  const descriptor = descriptors.open(folder, constants.O_RDONLY | O_CLOEXEC, 0);
  const flock = (how: number) =>
    BigInt.asIntN(32, addon.call(cString("flock"), BigInt(descriptor), BigInt(how | LOCK_NB))) === 0n;
  const release = () => {
    flock(LOCK_UN);
    descriptors.close(descriptor);
  };
  const record = join(folder, "owner.pid");
  if (flock(LOCK_EX)) {
    // A full disk must not keep a store from opening.
    attempt(() => writeFileSync(record, ownName(addon)));
    flock(LOCK_SH);
  } else if (flock(LOCK_SH)) {
    const holder = attempt(() => readFileSync(record, "utf8")) ?? "";
    if (holder !== "" && holder !== ownName(addon)) {
      release();
      throw inUse(folder, Number.parseInt(holder, 10));
    }
  }
  return release;
}
