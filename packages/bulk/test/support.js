import { WorkerPool } from "@concurrent-maps/bulk";
import { ConcurrentHashMap } from "@concurrent-maps/chm";
import { NonBlockingHashMapLong } from "@concurrent-maps/nbhm-long";
import { ConcurrentReaderHashMap } from "@concurrent-maps/reader-map";
import { range } from "../../../test/harness/mod.js";

/** Each kind of map, with its package and its `i`th key. */
export const KINDS = [
  { Class: ConcurrentHashMap, module: "@concurrent-maps/chm", key: (i) => `k${i}` },
  { Class: NonBlockingHashMapLong, module: "@concurrent-maps/nbhm-long", key: (i) => i },
  { Class: ConcurrentReaderHashMap, module: "@concurrent-maps/reader-map", key: (i) => `k${i}` },
];

/** A map from the first `size` keys to 0, 1, 2 and so on. */
export const numbered = (size, { Class, key } = KINDS[0]) => new Class(range(size, (i) => [key(i), i]));

export const triangle = (size) => (size * (size - 1)) / 2;

/** Two threads on any machine. Never closed: it must not keep a test's process alive. */
export const pool = new WorkerPool({ size: 2 });

export const fixture = (name) => new URL(`./fixtures/${name}`, import.meta.url);

/** A reference to an export of fixtures/callbacks.js. */
export const exported = (name) => ({ module: fixture("callbacks.js"), export: name });

export const add = (a, b) => a + b;

/** A transformer that names its thread, for `union` to collect. */
export const threadOf = () => new Set([process.getBuiltinModule("node:worker_threads").threadId]);

export const union = (a, b) => new Set([...a, ...b]);
