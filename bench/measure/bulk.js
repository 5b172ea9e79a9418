// A reduction on the calling thread and on a warm pool of two.

import { WorkerPool } from "@concurrent-maps/bulk";
import { eachKey } from "../data.js";
import { check, sampleAsync } from "./sampling.js";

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
      for (const [threads, threshold] of [
        [1, Number.MAX_SAFE_INTEGER],
        [2, 1],
      ]) {
        const job = async () => {
          const sum = await map.reduceValues(threshold, callback, add, { pool });
          return () => check(sum, expected, "the sum");
        };
        // Short jobs need many runs to be compiled, and vary more.
        const short = size < 100_000;
        if (short) await sampleAsync(job, 30);
        results[`${size} ${name} ×${threads}`] = await sampleAsync(job, short ? 31 : 5);
      }
    }
  }
  await pool.close();
  return results;
}
