// The kernel of the maps built on bins. src/bins/kernel.ts declares the same for TypeScript.

import { pageCount } from "../heap/search";
import { locateDirectory } from "./table";

export * from "../heap/mod";
export { firstHash } from "./census";
export { clear } from "./clear";
export { fetchBlob, get, holdsBlob } from "./lookup";
export { getNumber } from "./numbers";
export { expectKey, prefetch } from "./prefetch";
export { leaveQueue, queueUp } from "./queue";
export { capacity, createTable, resizes } from "./resize";
export { scan } from "./scan";
export { drawTicket, update } from "./update";

/** Called once by each thread, after `openHeap`. */
export function openTable(): void {
  locateDirectory(pageCount);
}
