// Growing from empty: the mean insert, the longest one, and the memory at the end.

import process from "node:process";
import { eachKey, KEYS } from "../data.js";
import { check, collectGarbage } from "./sampling.js";

function heapBytes() {
  collectGarbage();
  return process.memoryUsage().heapUsed;
}

export function growth({ size, keys, presized = false, fills }, { create }) {
  const results = { insert: [], longest: [], bytes: [] };
  for (let n = 0; n < fills; n++) {
    const figures = fillOnce(size, keys, () => create(presized ? { initialCapacity: size } : undefined));
    for (const name in results) results[name].push(figures[name]);
  }
  return results;
}

function fillOnce(size, keys, create) {
  const before = heapBytes();
  const map = create();
  let total = 0;
  let longest = 0;
  eachKey(keys, size, (key, i) => {
    const start = performance.now();
    map.set(key, i);
    const took = performance.now() - start;
    total += took;
    if (took > longest) longest = took;
  });
  const bytes = map.stats ? map.stats().bytesReserved : heapBytes() - before;
  check(map.size, size, "the size");
  for (let i = 0; i < size; i += 997) check(map.get(KEYS[keys](i)), i, `entry ${i}`);
  return { insert: (total * 1e6) / size, longest, bytes: bytes / size };
}
