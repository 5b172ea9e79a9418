// Finds the published packages, so that no script or test has to list them.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../", import.meta.url));
export const SCOPE = "@concurrent-maps/";

export const readJson = (path) => JSON.parse(readFileSync(path, "utf8"));

function entriesOf({ name, exports }) {
  return Object.entries(exports).map(([subpath, target]) => ({
    subpath,
    specifier: name + subpath.slice(1),
    source: (target.default ?? target).replace(/^\.\/dist\/(.+)\.js$/, "./src/$1.ts"),
    internal: subpath === "./internal",
  }));
}

/** Each folder of packages/, as `{ name, folder, path, manifest, entries }`. An entry is one of its exports. */
export const packages = readdirSync(join(ROOT, "packages"))
  .filter((folder) => existsSync(join(ROOT, "packages", folder, "package.json")))
  .map((folder) => {
    const path = join(ROOT, "packages", folder);
    const manifest = readJson(join(path, "package.json"));
    return { name: manifest.name, folder, path, manifest, entries: entriesOf(manifest) };
  });

/** The exports that users may import. */
export const publicEntries = packages.flatMap(({ entries }) => entries).filter(({ internal }) => !internal);

/** One field of every package.json, such as `dependencies`, merged and without the siblings. */
export function thirdParty(field) {
  const entries = packages.flatMap(({ manifest }) => Object.entries(manifest[field] ?? {}));
  return Object.fromEntries(
    entries.filter(([name]) => !name.startsWith(SCOPE)).sort(([a], [b]) => (a < b ? -1 : 1)),
  );
}
