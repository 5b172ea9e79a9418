// Finds the published packages, so that no script or test has to list them.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../", import.meta.url));
export const SCOPE = "@concurrent-maps/";

interface Dependencies {
  dependencies?: Record<string, string>;
  peerDependencies?: Record<string, string>;
  peerDependenciesMeta?: Record<string, { optional: boolean }>;
}

/** The fields of a package.json that the scripts read. */
export interface Manifest extends Dependencies {
  name: string;
  version: string;
  license: string;
  files: string[];
  exports: Record<string, { default: string }>;
  /** Modules of which bundlers get another form. */
  imports?: Record<string, { module: string; default: string }>;
}

/** One of a package's exports. */
export interface Entry {
  /** Its key in the export map. */
  subpath: string;
  /** What a program imports. */
  specifier: string;
  /** Its path in src/ and in dist/, without an extension. */
  stem: string;
  source: string;
  /** Its declarations, which a package may put in front of the compiled ones. */
  types: string;
  internal: boolean;
}

export interface Package {
  name: string;
  folder: string;
  path: string;
  manifest: Manifest;
  entries: Entry[];
}

export const readJson = (path: string): Manifest => JSON.parse(readFileSync(path, "utf8"));

function entriesOf(path: string, { name, exports }: Manifest): Entry[] {
  return Object.entries(exports).map(([subpath, target]) => {
    const stem = target.default.replace(/^\.\/dist\/(.+)\.js$/, "$1");
    const specifier = name + subpath.slice(1);
    const types = existsSync(join(path, `${stem}.d.ts`)) ? `./${stem}.d.ts` : `./dist/types/${stem}.d.ts`;
    return {
      subpath,
      specifier,
      stem,
      source: `./src/${stem}.ts`,
      types,
      internal: subpath.startsWith("./internal"),
    };
  });
}

export const packages: Package[] = readdirSync(join(ROOT, "packages"))
  .filter((folder) => existsSync(join(ROOT, "packages", folder, "package.json")))
  .map((folder) => {
    const path = join(ROOT, "packages", folder);
    const manifest = readJson(join(path, "package.json"));
    return { name: manifest.name, folder, path, manifest, entries: entriesOf(path, manifest) };
  });

/** The exports that users may import. */
export const publicEntries: Entry[] = packages
  .flatMap(({ entries }) => entries)
  .filter(({ internal }) => !internal);

/** One field of every package.json, merged and without the siblings. */
export function thirdParty<Field extends keyof Dependencies>(field: Field): Required<Dependencies>[Field] {
  const entries = packages.flatMap(({ manifest }) => Object.entries(manifest[field] ?? {}));
  return Object.fromEntries(
    entries.filter(([name]) => !name.startsWith(SCOPE)).sort(([a], [b]) => (a < b ? -1 : 1)),
  ) as Required<Dependencies>[Field];
}

/**
 * The conditions of an export whose files begin with `path`. Every loader that can require an ES module names itself
 * before `require`, so that a program holds one copy. The CommonJS file is for the rest, such as Jest.
 */
export function conditions(path: string, types: string): object {
  const esm = `${path}.js`;
  return {
    types: { require: `${path}.d.cts`, default: types },
    "module-sync": esm,
    module: esm,
    bun: esm,
    deno: esm,
    require: `${path}.cjs`,
    default: esm,
  };
}
