// One thread, one operation at a time.

import { eachKey, KEYS, keysBetween, parsed, picker, VALUES } from "../data.js";
import { check, sample } from "./sampling.js";

const BATCH = 10_000;
/** Checking every write would evict the table from the cache, or pull it in. */
const CHECKED_WRITES = 16;

/** Returns, for each of `ops`, a function that takes one sample. */
export function operations({ size, keys: kind, reused = false, values = "number", ops }, { create }) {
  const { make, read, expect = (n) => n } = VALUES[values];
  const map = create();
  const numbers = Int32Array.from({ length: size }, (_, i) => i);
  const kept = reused ? keysBetween(kind, 0, size) : undefined;
  const fill = () => eachKey(kind, size, (key, i) => map.set(kept?.[i] ?? key, make(i)));
  if (map.load) map.load(fill);
  else fill();

  const pick = picker(size);
  const draw = () => {
    const entries = Array.from({ length: BATCH }, pick);
    return { entries, keys: kept ? entries.map((i) => kept[i]) : parsed(entries.map(KEYS[kind])) };
  };
  const sumOf = (entries) => entries.reduce((sum, i) => sum + expect(numbers[i]), 0);
  const checkStored = (entries) => {
    for (const i of entries.slice(0, CHECKED_WRITES)) {
      check(read(map.get(KEYS[kind](i))), expect(numbers[i]), `entry ${i}`);
    }
  };
  const batch = (run, verify) => ({ count: BATCH, run, verify });
  const forBatch = (keys) => (kind === "number" ? BigInt64Array.from(keys, BigInt) : keys);
  let oldest = 0;

  const batches = {
    get() {
      const { entries, keys } = draw();
      return batch(
        () => getAll(map, keys, read),
        (sum) => check(sum, sumOf(entries), "the sum"),
      );
    },
    miss() {
      const keys = parsed(Array.from({ length: BATCH }, () => KEYS[kind](size + pick())));
      return batch(
        () => countMisses(map, keys),
        (misses) => check(misses, BATCH, "the number of misses"),
      );
    },
    set() {
      const { entries, keys } = draw();
      const next = entries.map((i) => make(++numbers[i]));
      return batch(
        () => setAll(map, keys, next),
        () => checkStored(entries),
      );
    },
    increment() {
      const { entries, keys } = draw();
      const expected = entries.reduce((sum, i) => sum + ++numbers[i], 0);
      return batch(
        () => incrementAll(map, keys),
        (sum) => check(sum, expected, "the sum"),
      );
    },
    getMany() {
      const { entries, keys } = draw();
      const packed = forBatch(keys);
      const out = new Float64Array(BATCH);
      return batch(
        () => map.getMany(packed, out),
        (values) =>
          check(
            values.reduce((a, b) => a + b),
            sumOf(entries),
            "the sum",
          ),
      );
    },
    setMany() {
      const { entries, keys } = draw();
      const packed = forBatch(keys);
      const next = Float64Array.from(entries, (i) => ++numbers[i]);
      return batch(
        () => map.setMany(packed, next),
        () => checkStored(entries),
      );
    },
    iterate: () => ({
      count: size,
      run: () => sumEntries(map, read),
      verify: (sum) =>
        check(
          sum,
          numbers.reduce((total, n) => total + expect(n), 0),
          "the sum",
        ),
    }),
    churn() {
      const leaving = keysBetween(kind, oldest, oldest + BATCH);
      const coming = keysBetween(kind, size + oldest, size + oldest + BATCH);
      oldest += BATCH;
      return batch(
        () => churn(map, leaving, coming),
        (deleted) => check(deleted + map.size, BATCH + size, "deletes plus size"),
      );
    },
  };
  return Object.fromEntries(ops.map((op) => [op, () => sample(batches[op])]));
}

function getAll(map, keys, read) {
  let sum = 0;
  for (let i = 0; i < keys.length; i++) sum += read(map.get(keys[i]));
  return sum;
}

function countMisses(map, keys) {
  let misses = 0;
  for (let i = 0; i < keys.length; i++) if (map.get(keys[i]) === undefined) misses++;
  return misses;
}

function setAll(map, keys, values) {
  for (let i = 0; i < keys.length; i++) map.set(keys[i], values[i]);
}

function incrementAll(map, keys) {
  let sum = 0;
  for (let i = 0; i < keys.length; i++) sum += map.increment(keys[i]);
  return sum;
}

function sumEntries(map, read) {
  let sum = 0;
  for (const [, value] of map) sum += read(value);
  return sum;
}

function churn(map, leaving, coming) {
  let deleted = 0;
  for (let i = 0; i < leaving.length; i++) {
    map.set(coming[i], i);
    if (map.delete(leaving[i])) deleted++;
  }
  return deleted;
}
