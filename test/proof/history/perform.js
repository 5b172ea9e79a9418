// Runs operations on a real map. An operation is `[name, key, ...values]`, in tokens; model.js says what each means.

import { fromKey, fromValue, toKey, toValue } from "./values.js";

/** A map's table, or that of a cache's entries. */
export const tableOf = (map) => map.table ?? map.engine.table;

const returnsValue =
  (method) =>
  (map, key, ...values) => ({ result: fromValue(map[method](key, ...values)) });
const returnsBoolean =
  (method) =>
  (map, key, ...values) => ({ result: map[method](key, ...values) });

/** The callback answers with `next`, and notes how often it ran and what it last saw. */
export function withCallback(call) {
  return (map, key, next) => {
    const outcome = { runs: 0, seen: null };
    const callback = (seen) => {
      outcome.runs++;
      outcome.seen = fromValue(seen);
      return next;
    };
    outcome.result = fromValue(call(map, key, callback, next));
    return outcome;
  };
}

const batchOf = (key) => BigInt64Array.of(BigInt(key));

class Refusal extends Error {
  name = "Refusal";
}

const ON_ONE_KEY = {
  get: returnsValue("get"),
  has: returnsBoolean("has"),
  set: (map, key, value) => ({ result: map.set(key, value) === map }),
  put: returnsValue("put"),
  putIfAbsent: returnsValue("putIfAbsent"),
  getOrInsert: returnsValue("getOrInsert"),
  delete: returnsBoolean("delete"),
  remove: returnsValue("remove"),
  removeExpected: returnsBoolean("remove"),
  replace: returnsValue("replace"),
  replaceExpected: returnsBoolean("replace"),
  increment: returnsValue("increment"),
  compute: withCallback((map, key, callback) => map.compute(key, callback)),
  computeIfPresent: withCallback((map, key, callback) => map.computeIfPresent(key, callback)),
  computeIfAbsent: withCallback((map, key, callback) => map.computeIfAbsent(key, () => callback())),
  merge: withCallback((map, key, callback, given) => map.merge(key, given, callback)),
  computeAndThrow: (map, key) =>
    map.compute(key, () => {
      throw new Refusal();
    }),

  /** A read and a write, which only the reader map's lock makes one. */
  synchronizedPut: (map, key, value) =>
    map.synchronized(() => {
      const result = fromValue(map.get(key));
      map.set(key, value);
      return { result };
    }),

  // The long map's batches have their own way into the kernel.
  getMany: (map, key) => ({ result: fromValue(map.getMany(batchOf(key))[0]) }),
  setMany: (map, key, value) => ({ result: map.setMany(batchOf(key), [value]) === map }),
  incrementMany: (map, key, delta) => ({ result: map.incrementMany(batchOf(key), [delta]) === map }),
  deleteMany: (map, key) => ({ result: map.deleteMany(batchOf(key)) === 1 }),
};

const ON_THE_MAP = {
  clear: (map) => map.clear(),
  entries: (map, forms) => Array.from(map, ([key, value]) => [fromKey(key, forms), fromValue(value)]),
  keys: (map, forms) => Array.from(map.keys(), (key) => [fromKey(key, forms)]),
  /** For scenarios in which each value is a number whose tens are its key. */
  values: (map) => Array.from(map.values(), (value) => [Math.floor(value / 10), fromValue(value)]),
  /** Only the audit judges the size, once all is quiet. */
  size: (map) => void map.size,
  /** What happens when the thread returns to its event loop. */
  endTurn: (map) => tableOf(map).heap.endTurn(),
};

/** Returns a function that performs an operation, and returns what came of it, an error included. */
export function performer(map, keyForms, more = {}) {
  const onTheMap = more.onTheMap ? { ...ON_THE_MAP, ...more.onTheMap } : ON_THE_MAP;
  return ([name, key, ...values]) => {
    try {
      if (name in onTheMap) return { result: onTheMap[name](map, keyForms) };
      return (more.onOneKey?.[name] ?? ON_ONE_KEY[name])(map, toKey(key, keyForms), ...values.map(toValue));
    } catch (error) {
      return { error: error.name, message: error.message };
    }
  };
}
