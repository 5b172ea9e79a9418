// The memory model's argument (core's assembly/memory/access.ts) is about the binaries that ship, and an optimiser may
// drop what the source says. So these run the shipped kernels with each memory access recorded, and check the order.

import { ConcurrentCache } from "@concurrent-maps/cache";
import { ConcurrentHashMap } from "@concurrent-maps/chm";
import { Heap } from "@concurrent-maps/core/internal/tables";
import { NonBlockingHashMapLong } from "@concurrent-maps/nbhm-long";
import { ConcurrentReaderHashMap } from "@concurrent-maps/reader-map";
import { afterAll, beforeAll, describe, expect, test, vi } from "vitest";
import * as L from "../../packages/core/build/layout.js";
import { CLASS_BYTES, Ledger } from "./audit/heap.js";
import { instrument } from "./build/instrument.js";
import { tableOf } from "./history/perform.js";
import { ATOMIC, COPY, WRITE } from "./scheduler/steps.js";

const SWAP = ATOMIC | WRITE;
let accesses = [];

beforeAll(() => {
  const { Module, Instance } = WebAssembly;
  const proxy = (target, construct) => new Proxy(target, { construct });
  const instantiate = (_, [module, { env }]) => {
    const step = (address, kind) => void accesses.push({ address: address >>> 0, kind });
    return new Instance(module, { env, proof: { step, grow: (pages) => env.memory.grow(pages) } });
  };
  WebAssembly.Module = proxy(Module, (_, [binary]) => new Module(instrument(binary)));
  WebAssembly.Instance = proxy(Instance, instantiate);
  const { viewOf } = Heap.prototype;
  vi.spyOn(Heap.prototype, "viewOf").mockImplementation(function (address) {
    accesses.push({ address, kind: COPY });
    return viewOf.call(this, address);
  });
  return () => Object.assign(WebAssembly, { Module, Instance });
});
afterAll(() => vi.restoreAllMocks());

/** The accesses that `work` makes past the header and outside the thread's lane. */
function record(map, work) {
  map.has(0);
  const { lane } = tableOf(map).heap;
  accesses = [];
  work();
  const isOwn = (address) => address >= lane && address < lane + L.LANE_BYTES;
  return accesses.filter(({ address }) => address >= L.HINTS && !isOwn(address) && !isFixture(map, address));
}

/** Whether an address is in a cache's control block or this thread's workspace, which are blocks that are never freed. */
function isFixture(map, address) {
  const { controlInts, heap } = tableOf(map);
  return [controlInts, heap.workspace].some(
    (view) => view !== undefined && address >= view.byteOffset && address < view.byteOffset + view.byteLength,
  );
}

/** Tells whether an address is in a block, as pages are cut up now, and if so where that block starts. */
function blockFinder(map) {
  const ledger = new Ledger(map.handle.memory);
  return (address) => {
    const bytes = CLASS_BYTES[ledger.page(address >>> L.PAGE_SHIFT).sizeClass];
    return bytes ? address - ((address % L.PAGE_BYTES) % bytes) : undefined;
  };
}

const isDescriptor = (map, address) =>
  address >= L.DESCRIPTORS && address < L.DESCRIPTORS + 8 * new Ledger(map.handle.memory).pageCount;

/** The word that names a key's value: the first that an overwrite swaps, allocation aside. */
function namingWord(map, key) {
  const value = map.get(key);
  const swaps = record(map, () => map.set(key, value)).filter(({ kind }) => kind === SWAP);
  return swaps.find(({ address }) => address >= L.DESCRIPTORS && !isDescriptor(map, address)).address;
}

const VALUES = {
  "a value in its entry or box": "x".repeat(40),
  "a string that the kernel copies": "x".repeat(200),
  "a blob that JavaScript copies": new Uint8Array(200),
  "a blob of several chunks": "x".repeat(10_000),
};

const named = (MapClass) => [MapClass.name, MapClass];
const CLASSES = [ConcurrentHashMap, ConcurrentReaderHashMap, NonBlockingHashMapLong, ConcurrentCache].map(
  named,
);

describe.for(CLASSES)("%s", ([, MapClass]) => {
  const mapOf = (value) =>
    MapClass === ConcurrentCache
      ? new MapClass().set(1, value)
      : new MapClass([[1, value]], MapClass === ConcurrentReaderHashMap ? { localCacheSize: 0 } : {});

  describe.for(Object.entries(VALUES))("%s", ([, value]) => {
    test.for([1, ...(MapClass === NonBlockingHashMapLong ? [1n] : [])])(
      "is validated after it is read, key %s",
      (key) => {
        const map = mapOf(value);
        const word = namingWord(map, key);
        const blockOf = blockFinder(map);
        const trace = record(map, () => expect(map.get(key)).toEqual(value));
        const reads = trace.filter(({ address }) => blockOf(address) !== undefined);
        expect(reads.length).toBeGreaterThan(0);
        // The kernel's own loads are all atomic, and a load of the word follows the last.
        expect(reads.filter(({ kind }) => kind !== ATOMIC && kind !== COPY)).toEqual([]);
        const onWordSince = (index) => trace.slice(index + 1).filter(({ address }) => address === word);
        expect(onWordSince(trace.indexOf(reads.at(-1))).some(({ kind }) => kind & ATOMIC)).toBe(true);
        // JavaScript's are plain, and a swap of the word follows the last.
        const copied = trace.findLastIndex(({ kind }) => kind === COPY);
        expect(copied >= 0).toBe(value.length > 1000 || typeof value !== "string");
        if (copied >= 0) expect(onWordSince(copied).map(({ kind }) => kind)).toContain(SWAP);
      },
    );

    test.for([
      ["an overwrite", (map) => map.set(1, value)],
      ["a delete", (map) => map.delete(1)],
      ["a clear", (map) => map.clear()],
    ])("is freed by %s only after an atomic load that follows the swap", ([, write]) => {
      const map = mapOf(value);
      const word = namingWord(map, 1);
      const blockOf = blockFinder(map);
      const old = new Set(record(map, () => map.get(1)).map(({ address }) => blockOf(address)));
      old.delete(undefined);
      expectLoadBeforeReuse(
        record(map, () => write(map)),
        word,
        (address) => old.has(blockOf(address)),
      );
    });
  });

  test("a scan validates what it copies", () => {
    const map = mapOf(new Uint8Array(200));
    const word = namingWord(map, 1);
    const trace = record(map, () => expect([...map.values()]).toEqual([new Uint8Array(200)]));
    const copied = trace.findLastIndex(({ kind }) => kind === COPY);
    expect(copied).toBeGreaterThan(0);
    expect(trace.slice(copied)).toContainEqual({ address: word, kind: SWAP });
  });
});

describe("ConcurrentCache", () => {
  const blocksRead = (cache, work) => {
    const blockOf = blockFinder(cache);
    const old = new Set(record(cache, work).map(({ address }) => blockOf(address)));
    return (address) => blockOf(address) !== undefined && old.has(blockOf(address));
  };

  test("validates its copy of an entry's groups by a swap", () => {
    const cache = new ConcurrentCache().set(1, 1);
    const word = namingWord(cache, 1);
    cache.set(1, 1, { groups: ["a"] });
    const trace = record(cache, () => expect(cache.peek(1).groups).toEqual(["a"]));
    const copied = trace.findLastIndex(({ kind }) => kind === COPY);
    expect(copied).toBeGreaterThan(0);
    expect(trace.slice(copied)).toContainEqual({ address: word, kind: SWAP });
  });

  test.for(["s3-fifo", "lru", "fifo"])("frees what %s evicts only after an atomic load", (policy) => {
    const cache = new ConcurrentCache({ policy }).set(1, "x".repeat(200));
    const word = namingWord(cache, 1);
    const isOld = blocksRead(cache, () => cache.get(1));
    const trace = record(cache, () => cache.resize({ maxBytes: 200 }));
    expect(cache.size).toBe(0);
    expectLoadBeforeReuse(trace, word, isOld);
  });
});

function expectLoadBeforeReuse(trace, word, isOld) {
  const swapped = trace.findIndex(({ address, kind }) => address === word && kind === SWAP);
  const reused = trace.findIndex(({ address, kind }) => kind === WRITE && isOld(address));
  expect(swapped).toBeGreaterThanOrEqual(0);
  expect(reused).toBeGreaterThan(swapped);
  expect(trace.slice(swapped + 1, reused).map(({ kind }) => kind)).toContain(ATOMIC);
}

test.for([ConcurrentHashMap, ConcurrentReaderHashMap].map(named))(
  "a full %s writes to a bin's old block only after an atomic load",
  ([, MapClass]) => {
    const map = new MapClass([[1, 1]], { maxBytes: 512 * 1024 });
    const { kernel, lane } = map.table.heap;
    while (kernel.allocateBlob(lane + L.LANE_VALUE, 8, 0) !== 0) accesses = [];
    const word = namingWord(map, 1);
    const home = new Uint32Array(map.handle.memory.buffer)[word / 4];
    const trace = record(map, () => map.set(1, 2));
    expect(trace.filter(({ address, kind }) => address === word && kind === SWAP)).toHaveLength(2);
    expectLoadBeforeReuse(trace, word, (address) => address === home);
  },
);
