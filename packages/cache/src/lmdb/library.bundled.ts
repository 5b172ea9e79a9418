// The lmdb package, for a bundle. It finds its addon by its own path, so it cannot be bundled, and is loaded at run time
// in a way that no bundler follows.

import process from "node:process";
import { builtin } from "@concurrent-maps/core/internal";
import type { Lmdb } from "./library.ts";

import { readInProject } from "./traced.ts";

export { readBesidePackage } from "./traced.ts";

const requireFrom = (path: string) =>
  (builtin("node:module") as typeof import("node:module")).createRequire(path);

function pathOfLmdb(): string {
  const failures: unknown[] = [];
  // A bundler may have put the path at which it was built in place of `import.meta.url`, or nothing.
  const places = [
    () => (builtin("node:fs") as typeof import("node:fs")).realpathSync(process.argv[1] as string),
    () => `${process.cwd()}/`,
    () => import.meta.url,
  ];
  for (const place of places) {
    try {
      return requireFrom(place()).resolve("lmdb");
    } catch (error) {
      failures.push(error);
    }
  }
  try {
    readInProject();
  } catch (error) {
    failures.push(error);
  }
  throw new AggregateError(
    failures,
    'LmdbStore cannot find the lmdb package, which is native and so is not in this bundle. Run "npm install lmdb" ' +
      "where the bundle runs.",
  );
}

export function locateLmdb(): string {
  return (builtin("node:url") as typeof import("node:url")).pathToFileURL(pathOfLmdb()).href;
}

let loaded: Lmdb | undefined;

export function loadLmdb(): Lmdb {
  if (loaded === undefined) {
    const path = pathOfLmdb();
    loaded = requireFrom(path)(path) as Lmdb;
  }
  return loaded;
}
