// What runs under the emulators: a few minutes' worth, of what is most likely to differ between systems.
import type { Selection } from "./port.ts";

const CONTRACT = /: (basics|keys|values|sharing|snapshots|records|waits)\b/;

const THREADS: Selection[] = [
  { file: "packages/chm/test/contract.runtimes.js" },
  { file: "packages/nbhm-long/test/contract.runtimes.js" },
  { file: "packages/bulk/test/operations.runtimes.js" },
  { file: "packages/cache/test/entries.runtimes.js" },
  { file: "packages/cache/test/fetch.runtimes.js" },
  { file: "packages/cache/test/threads.runtimes.js" },
  { file: "packages/cache/test/disk.runtimes.js" },
];

export const SHARES: Record<"arm64" | "windows", Selection[]> = {
  arm64: [...THREADS, { file: "packages/shm/test/open.runtimes.js" }],
  windows: THREADS,
};
