// Writes what follows from the packages' package.json files: the conditions of their exports, each deno.json and
// LICENSE, and the version and dependencies of the root, which is what an install from a clone gets.
// Usage: bun manifests.ts [--check]

import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { conditions, type Package, packages, ROOT, readJson, SCOPE, thirdParty } from "./packages.ts";

const checking = process.argv.includes("--check");
const { name: first, version } = (packages[0] as Package).manifest;
const problems: string[] = [];

/**
 * The range at which JSR imports each optional peer. In package.json it is "*", which alone admits prereleases too:
 * npm holds an app to a peer's range even if it never uses the adapter.
 */
const PEERS_ON_JSR: Record<string, string> = {
  "drizzle-orm": "^0.45.0",
  "express-rate-limit": "^8.0.0",
  fastify: "^5.0.0",
  hono: "^4.0.0",
  keyv: "^5.5.4",
  lmdb: "^3.5.9",
  redis: "^6.4.0",
};

function keep(path: string, text: string, same = (old: string) => old === text): void {
  if (existsSync(path) && same(readFileSync(path, "utf8"))) return;
  if (checking) problems.push(`${relative(ROOT, path)} is out of date. Run \`npm run manifests\`.`);
  else writeFileSync(path, text);
}

/** Compares without the layout, on which the formatter has the last word. Order counts, as it does in an export map. */
function keepJson(path: string, value: object): void {
  const text = `${JSON.stringify(value, null, 2)}\n`;
  keep(path, text, (old) => JSON.stringify(JSON.parse(old)) === JSON.stringify(value));
}

function exportMap({ entries }: Package): object {
  return Object.fromEntries(
    entries.map(({ subpath, stem, types }) => [subpath, conditions(`./dist/${stem}`, types)]),
  );
}

function denoJson({ manifest, entries }: Package): object {
  const peers = Object.entries(PEERS_ON_JSR).filter(([name]) => manifest.peerDependencies?.[name]);
  const needed = [...Object.entries(manifest.dependencies ?? {}), ...peers];
  return {
    name: manifest.name,
    version: manifest.version,
    license: manifest.license,
    exports: Object.fromEntries(entries.map(({ subpath, source }) => [subpath, source])),
    // Left to itself, Deno would publish a range for a sibling in place of its exact version.
    imports: Object.fromEntries(
      needed.map(([name, range]) => [name, `${name.startsWith(SCOPE) ? "jsr" : "npm"}:${name}@${range}`]),
    ),
    // The exclusion is negated: it brings back the built files that git ignores.
    publish: { include: ["src", "README.md", "LICENSE", "deno.json"], exclude: ["!src/**/*.generated.ts"] },
  };
}

const unlessEmpty = (object: object) => (Object.keys(object).length > 0 ? object : undefined);
const rootDependencies = thirdParty("dependencies");

for (const each of packages) {
  const { name, path, manifest } = each;
  if (manifest.version !== version) {
    problems.push(`${name} is at ${manifest.version} and ${first} at ${version}. They must agree.`);
  }
  for (const [needed, range] of Object.entries(manifest.dependencies ?? {})) {
    const wanted = rootDependencies[needed] ?? version;
    if (range !== wanted) problems.push(`${name} must depend on ${needed} ${wanted}, not ${range}.`);
  }
  for (const [peer, range] of Object.entries(manifest.peerDependencies ?? {})) {
    if (range !== "*") problems.push(`${name} must admit its peer ${peer} at *, not ${range}.`);
    if (!(peer in PEERS_ON_JSR)) problems.push(`${name}'s peer ${peer} needs a range in PEERS_ON_JSR.`);
  }
  keepJson(join(path, "package.json"), { ...manifest, exports: exportMap(each) });
  keepJson(join(path, "deno.json"), denoJson(each));
  keep(join(path, "LICENSE"), readFileSync(join(ROOT, "LICENSE"), "utf8"));
}

keepJson(join(ROOT, "package.json"), {
  ...readJson(join(ROOT, "package.json")),
  version,
  exports: { "./*": conditions("./dist/*", "./dist/*.d.ts") },
  dependencies: rootDependencies,
  peerDependencies: unlessEmpty(thirdParty("peerDependencies")),
  peerDependenciesMeta: unlessEmpty(thirdParty("peerDependenciesMeta")),
});

if (problems.length > 0) {
  console.error(problems.join("\n"));
  process.exit(1);
}
