import { Heap } from "../heap/heap.ts";
import { createMemory, type Settings } from "../heap/memory.ts";
import { type BinKernel, loadBinKernel } from "./kernel.ts";

/** The directory has a 4-byte slot for every second page, so the table can take up to half of the memory. */
const DIRECTORY_BYTES_PER_PAGE = 2;

export function openBinHeap(memory: WebAssembly.Memory): Heap<BinKernel> {
  const kernel = loadBinKernel(memory);
  kernel.openTable();
  return new Heap(memory, kernel);
}

export function createBinHeap(kind: number, settings: Settings, initialCapacity: number): Heap<BinKernel> {
  const heap = openBinHeap(createMemory(kind, settings, DIRECTORY_BYTES_PER_PAGE));
  heap.kernel.formatHeap();
  if (!heap.kernel.createTable(initialCapacity)) {
    throw new RangeError(
      `A table for ${initialCapacity} entries does not fit in maxBytes = ${settings.maxBytes}`,
    );
  }
  return heap;
}
