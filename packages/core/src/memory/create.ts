import { requireSharedMemory, reserveMemory } from "../backing/anonymous.ts";
import { fileCreator } from "../backing/file.ts";
import {
  DESCRIPTORS,
  FILE_OVERDRAFT_PAGES,
  FILE_TAIL_PAGES,
  HEADER_FIRST_PAGE,
  HEADER_ID,
  HEADER_KIND,
  HEADER_LOAD_FACTOR,
  HEADER_LOCK_TIMEOUT,
  HEADER_MAX_BYTES,
  HEADER_NUMBER_SEED,
  HEADER_PAGE_COUNT,
  HEADER_PAGE_LIMIT,
  HEADER_SEED,
  HEADER_SPARE_START,
  HEADER_VERSION,
  LAYOUT_VERSION,
  MAX_WASM_PAGES,
  OVERDRAFT_PAGES,
  PAGE_BYTES,
  SPARE_PAGES,
  WASM_PAGE_BYTES,
} from "../layout.ts";

/** The options that live in the memory, so that every thread has the same. */
export interface Settings {
  readonly maxBytes: number;
  readonly loadFactor: number;
  readonly lockTimeout: number;
}

export interface Header extends Settings {
  readonly version: number;
  readonly kind: number;
  /** Tells one map from another: each `postMessage` wraps the same memory in a new object. */
  readonly id: string;
}

const DESCRIPTOR_BYTES = 8;
const SEED_BYTES = 16;
const ID_BYTES = 16;
/** Room for the first lane, table and entries, so that a small map never has to grow its memory. */
const STARTING_PAGES = 8;
const PAGES_PER_WASM_PAGE = WASM_PAGE_BYTES / PAGE_BYTES;
/** Enough for two longest keys, or 40 lanes, and a few bins. Larger maps hold back 1/128, up to 4 MiB. */
const MIN_RESERVE_PAGES = 11;
const MAX_RESERVE_PAGES = 256;
const RESERVE_SHIFT = 7;

/**
 * Makes the memory of a new map, on a file if shm is the caller, and writes its header. `tableBytes`
 * sizes the table's fixed area from the number of pages within `maxBytes`, and the number with the overdraft.
 */
export function createMemory(
  kind: number,
  settings: Settings,
  tableBytes: (pageLimit: number, pageCount: number) => number,
): WebAssembly.Memory {
  requireSharedMemory();
  const createFile = fileCreator();
  const overdraft = createFile ? FILE_OVERDRAFT_PAGES : OVERDRAFT_PAGES;
  const maximum = Math.min(
    Math.floor(settings.maxBytes / WASM_PAGE_BYTES) + overdraft / PAGES_PER_WASM_PAGE,
    MAX_WASM_PAGES - (createFile ? FILE_TAIL_PAGES : 0),
  );
  // The last page stays unused: a reader in freed memory may run past the end of a block.
  const pageCount = maximum * PAGES_PER_WASM_PAGE - 1;
  const pageLimit = pageCount - overdraft;
  const reserve = Math.min(Math.max(pageLimit >> RESERVE_SHIFT, MIN_RESERVE_PAGES), MAX_RESERVE_PAGES);
  const spareStart = pageLimit - reserve - SPARE_PAGES;
  const firstPage = Math.ceil(
    (DESCRIPTORS + pageCount * DESCRIPTOR_BYTES + tableBytes(pageLimit, pageCount)) / PAGE_BYTES,
  );
  const initial = Math.ceil((firstPage + STARTING_PAGES) / PAGES_PER_WASM_PAGE);

  const span = {
    heldBack: Math.floor(spareStart / PAGES_PER_WASM_PAGE) * WASM_PAGE_BYTES,
    end: maximum * WASM_PAGE_BYTES,
  };
  const memory = createFile ? createFile(span).format(initial) : reserveMemory(initial, maximum);

  const view = new DataView(memory.buffer);
  view.setUint32(HEADER_VERSION, LAYOUT_VERSION, true);
  view.setUint32(HEADER_KIND, kind, true);
  view.setFloat64(HEADER_LOCK_TIMEOUT, settings.lockTimeout, true);
  view.setFloat64(HEADER_LOAD_FACTOR, settings.loadFactor, true);
  view.setFloat64(HEADER_MAX_BYTES, settings.maxBytes, true);
  view.setUint32(HEADER_PAGE_COUNT, pageCount, true);
  view.setUint32(HEADER_PAGE_LIMIT, pageLimit, true);
  view.setUint32(HEADER_SPARE_START, spareStart, true);
  view.setUint32(HEADER_FIRST_PAGE, firstPage, true);
  const bytes = new Uint8Array(memory.buffer);
  bytes.set(crypto.getRandomValues(new Uint8Array(SEED_BYTES)), HEADER_SEED);
  bytes.set(crypto.getRandomValues(new Uint8Array(ID_BYTES)), HEADER_ID);
  const odd = crypto.getRandomValues(new Uint8Array(SEED_BYTES)).map((byte, i) => (i % 8 ? byte : byte | 1));
  bytes.set(odd, HEADER_NUMBER_SEED);
  return memory;
}

/** Words of a memory in which no kernel runs. It has as many as its `tableBytes`, where the descriptors would start. */
export function plainWords(memory: WebAssembly.Memory, first: number, count: number): BigInt64Array {
  return new BigInt64Array(memory.buffer, DESCRIPTORS + 8 * first, count);
}

export function readHeader(memory: WebAssembly.Memory): Header {
  const view = new DataView(memory.buffer);
  return {
    version: view.getUint32(HEADER_VERSION, true),
    kind: view.getUint32(HEADER_KIND, true),
    id: new Uint32Array(memory.buffer, HEADER_ID, ID_BYTES / 4).join(),
    lockTimeout: view.getFloat64(HEADER_LOCK_TIMEOUT, true),
    loadFactor: view.getFloat64(HEADER_LOAD_FACTOR, true),
    maxBytes: view.getFloat64(HEADER_MAX_BYTES, true),
  };
}
