// What runs under the emulators: the tests that are most likely to differ between systems.
import type { Selection } from "./port.ts";

const CONTRACT = /^(basics|updates|keys|values|records|sharing|snapshots|waits) /;

const THREADS: Selection[] = [
  { file: "packages/chm/test/contract.runtimes.js", only: CONTRACT },
  { file: "packages/nbhm-long/test/contract.runtimes.js", only: CONTRACT },
  { file: "packages/reader-map/test/contract.runtimes.js", only: CONTRACT },
  // That test measures the process's memory, which here includes the emulator's.
  { file: "packages/bulk/test/pool.runtimes.js", except: /a dropped map's memory/ },
  { file: "packages/bulk/test/numbers.runtimes.js" },
  { file: "packages/cache/test/entries.runtimes.js" },
  { file: "packages/cache/test/fetch.runtimes.js" },
  { file: "packages/cache/test/threads.runtimes.js" },
];

export const SHARES: Record<"arm64" | "windows", Selection[]> = {
  arm64: [
    ...THREADS,
    // lmdb opens no database under Wine.
    { file: "packages/cache/test/disk.runtimes.js" },
    { file: "packages/shm/test/open.runtimes.js" },
    { file: "packages/shm/test/races.integration.test.js" },
    { file: "packages/shm/test/kills.integration.test.js", only: /is taken over|hears of a death/ },
    { file: "packages/shm/test/lifetime.integration.test.js", only: /rolling reload|race to open|is killed/ },
  ],
  windows: [...THREADS, { file: "packages/shm/test/windows.runtimes.js" }],
};
