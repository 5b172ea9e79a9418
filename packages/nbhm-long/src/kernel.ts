import { type HeapKernel, kernelLoader } from "@concurrent-maps/core/internal";
import { KERNEL } from "./kernel.generated.ts";

/** What the long map's kernel exports: see assembly/mod.ts. */
export interface LongKernel extends HeapKernel {
  openTable(): void;
  createTable(leaves: number, claimLimit: number, forSpace: number): number;
  get(key: bigint): number;
  getByNumber(key: number): number;
  getByInt(key: number): number;
  has(key: bigint): number;
  hasByNumber(key: number): number;
  read(key: bigint): number;
  readByNumber(key: number): number;
  holdsSeen(key: bigint, plainLoads: 0 | 1): number;
  holdsSeenByNumber(key: number, plainLoads: 0 | 1): number;
  copyToLane(cell: number): void;
  set(key: bigint, value: number): number;
  setByNumber(key: number, value: number): number;
  setByInt(key: number, value: number): number;
  setByInts(key: number, value: number): number;
  add(key: bigint, delta: number): number;
  addByNumber(key: number, delta: number): number;
  addByInts(key: number, delta: number): number;
  update(key: bigint, shape: number, flags: number): number;
  updateByNumber(key: number, shape: number, flags: number): number;
  getMany(entries: number): void;
  updateMany(entries: number, shape: number, flags: number): number;
  openScan(from: number, to: number): void;
  stepNumbers(): number;
  stepScan(values: 0 | 1): number;
  hasFrozenDeletes(): number;
  countFrozenDeletes(): void;
  shrink(hash: number): void;
  prune(): number;
  scannedValues(): number;
  scannedClaims(): number;
  takeReprobes(): number;
  capacity(): number;
  resizes(): number;
  optimizesForSpace(): number;
}

export const loadLongKernel: (memory: WebAssembly.Memory) => LongKernel =
  /* @__PURE__ */ kernelLoader(KERNEL);
