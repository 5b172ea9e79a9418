import { fileOf } from "../backing/file.ts";
import { ownThread } from "../threads/liveness.ts";
import { kernelFromText } from "./kernel-text.ts";
import { recoverLanes } from "./recover.ts";

/** What every kernel exports: see assembly/memory/mod.ts. Addresses come out signed, so take them `>>> 0`. */
export interface HeapKernel {
  openHeap(): void;
  formatHeap(): void;
  borrowLane(): number;
  returnLane(): void;
  allocateBlob(ref: number, length: number, transient: 0 | 1): number;
  releaseBlob(first: number): void;
  size(): number;
  capacity(): number;
  resizes(): number;
  /** The hash at which to begin going round the whole map. It stays the same while nothing is written. */
  firstHash(): number;
  bytesUsed(): number;
  laneCount(): number;
  growthRefused(): number;
  /** For a kernel whose `returnLane` does more than the heap's: does that for the lane of a dead process. */
  tidyLane?: (lane: number) => void;
}

/** Returns a function that instantiates a kernel over a memory, compiling it on first use. */
export function kernelLoader<K extends HeapKernel>(text: string): (memory: WebAssembly.Memory) => K {
  let compiled: WebAssembly.Module | undefined;
  return (memory) => {
    compiled ??= new WebAssembly.Module(kernelFromText(text));
    const env = { memory, ownThread, extend: (pages: number) => fileOf(memory)?.extend(pages) };
    const { exports } = new WebAssembly.Instance(compiled, { env });
    const kernel = exports as unknown as K;
    kernel.openHeap();
    recoverLanes(memory, kernel.tidyLane);
    return kernel;
  };
}
