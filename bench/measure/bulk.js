// A reduction on the calling thread and on a warm pool of two.

import { WorkerPool } from "@concurrent-maps/bulk";
import { eachKey } from "../data.js";
import { check } from "./sampling.js";

const THRESHOLDS = { 1: Number.MAX_SAFE_INTEGER, 2: 1 };
const add = (a, b) => a + b;

const CALLBACKS = {
  trivial: (value) => value,
  // About a microsecond of arithmetic that cannot be optimized away.
  heavy: (value) => {
    let x = value | 1;
    for (let i = 0; i < 500; i++) x = Math.imul(x ^ (x >>> 15), 0x2c1b3c6d);
    return x & 0xff;
  },
};

export async function bulk({ sizes, keys }, { create }) {
  const pool = new WorkerPool({ size: 2 });
  const results = {};
  for (const size of sizes) {
    const map = create();
    eachKey(keys, size, (key, i) => map.set(key, i));
    for (const [name, callback] of Object.entries(CALLBACKS)) {
      let expected = 0;
      for (let i = 0; i < size; i++) expected += callback(i);
      // Short jobs need many runs to be compiled, and vary more.
      const [warmUp, samples] = size < 100_000 ? [30, 31] : [1, 7];
      // The two take turns, so that a slow spell of the machine falls on both alike.
      for (let n = -warmUp; n < samples; n++) {
        for (const [threads, threshold] of Object.entries(THRESHOLDS)) {
          const start = performance.now();
          const sum = await map.reduceValues(threshold, callback, add, { pool });
          const took = performance.now() - start;
          check(sum, expected, "the sum");
          const label = `${size} ${name} ×${threads}`;
          if (n >= 0) results[label] = [...(results[label] ?? []), took];
        }
      }
    }
  }
  await pool.close();
  return results;
}
