import v8 from "node:v8";
import { NonBlockingHashMapLong } from "@concurrent-maps/nbhm-long";
import { assert, runtime, test } from "../../../test/harness/mod.js";

const COUNT = 30_000;
const MAX_ROUNDS = 1000;

/** Bytes of JavaScript heap that a call takes for each key, once the engine has optimised it. */
function bytesPerKey(work, enough) {
  let least = Number.POSITIVE_INFINITY;
  for (let round = 0; round < MAX_ROUNDS && least >= enough; round++) {
    const profiler = new v8.GCProfiler();
    profiler.start();
    const before = v8.getHeapStatistics().used_heap_size;
    work();
    const grown = v8.getHeapStatistics().used_heap_size - before;
    if (profiler.stop().statistics.length === 0) least = Math.min(least, grown / COUNT);
  }
  return least;
}

test("numbers and batches allocate nothing for each key", { skip: runtime !== "node" }, () => {
  const map = new NonBlockingHashMapLong();
  const keys = new BigInt64Array(COUNT).map((_, i) => BigInt(i) << 40n);
  const [doubles, longs] = [new Float64Array(COUNT).fill(0.5), keys.slice()];
  const calls = {
    set() {
      for (let i = 0; i < COUNT; i++) map.set(2 ** 40 + i, i + 0.5);
    },
    get() {
      for (let i = 0; i < COUNT; i++) doubles[i] = map.get(2 ** 40 + i);
    },
    increment() {
      for (let i = 0; i < COUNT; i++) map.increment(2 ** 40 + i);
    },
    delete() {
      for (let i = 0; i < COUNT; i++) map.set(i, i).delete(i);
    },
    bigints: () => map.setMany(keys, longs).getMany(keys, longs),
    deleteMany: () => map.deleteMany(keys),
    numbers: () => map.setMany(keys, doubles).incrementMany(keys).getMany(keys, doubles),
    keysArray: () => map.keysArray(),
  };
  for (const [name, work] of Object.entries(calls)) assert.ok(bytesPerKey(work, 1) < 1, name);
  assert.ok(bytesPerKey(() => [...keys], 1000) >= 16, "the measure sees a bigint for each key");
});
