// The lmdb package. A bundler gets library.bundled.ts in place of this file: see "imports" in package.json.

import * as lmdb from "lmdb";

export { readBesidePackage } from "./traced.ts";

export type Lmdb = typeof lmdb;

/** What the writer thread imports: a module that has `loadLmdb`, or lmdb itself. */
export function locateLmdb(): string {
  return import.meta.url;
}

export function loadLmdb(): Lmdb {
  return lmdb;
}
