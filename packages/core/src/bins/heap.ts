import { BINS_EXTENSION, BINS_EXTENSION_BYTES } from "../layout.ts";
import { createMemory, type Settings } from "../memory/create.ts";
import { Heap } from "../memory/heap.ts";
import type { Kernel } from "./kernel.generated.ts";

/** The directory has a 4-byte slot for every second page, so the table can take up to half of the memory. */
const directoryBytes = (pageLimit: number): number => 2 * pageLimit;

/** What every kernel that is built on the bins exports. It may leave out what only ConcurrentHashMap needs. */
export type BinKernel = Omit<
  Kernel,
  "clear" | "expectKey" | "prefetch" | "getNumber" | "drawTicket" | "holderIn" | "queueUp" | "leaveQueue"
>;

type Loader<K> = (memory: WebAssembly.Memory) => K;

/** Each map brings its own kernel, so that a program carries only those that it uses. */
export function openBinHeap<K extends BinKernel>(memory: WebAssembly.Memory, load: Loader<K>): Heap<K> {
  const kernel = load(memory);
  kernel.openTable();
  return new Heap(memory, kernel);
}

export function createBinHeap<K extends BinKernel>(
  kind: number,
  settings: Settings,
  initialCapacity: number,
  load: Loader<K>,
): Heap<K> {
  const heap = openBinHeap(createMemory(kind, settings, directoryBytes), load);
  heap.kernel.formatHeap();
  if (!heap.kernel.createTable(initialCapacity)) {
    throw new RangeError(
      `A table for ${initialCapacity} entries does not fit in maxBytes = ${settings.maxBytes}`,
    );
  }
  return heap;
}

/** The part of the root that the bins leave to the map built on them. */
export function extensionOf(memory: WebAssembly.Memory): DataView {
  return new DataView(memory.buffer, BINS_EXTENSION, BINS_EXTENSION_BYTES);
}
