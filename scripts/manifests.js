// Writes what follows from the packages' package.json files: each deno.json and LICENSE, and the version and
// dependencies of the root, which is what an install from git gets.
// Usage: node manifests.js [--check]

import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { packages, ROOT, readJson, SCOPE, thirdParty } from "./packages.js";

const checking = process.argv.includes("--check");
const { version } = packages[0].manifest;
const problems = [];

function keep(path, text, same = (old) => old === text) {
  if (existsSync(path) && same(readFileSync(path, "utf8"))) return;
  if (checking) problems.push(`${relative(ROOT, path)} is out of date. Run \`npm run manifests\`.`);
  else writeFileSync(path, text);
}

/** Compares by content, as the formatter has the last word on layout. */
function keepJson(path, value) {
  const text = `${JSON.stringify(value, null, 2)}\n`;
  keep(path, text, (old) => isDeepStrictEqual(JSON.parse(old), JSON.parse(text)));
}

function denoJson({ manifest, entries }) {
  const needed = Object.entries({ ...manifest.dependencies, ...manifest.peerDependencies });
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

const unlessEmpty = (object) => (Object.keys(object).length > 0 ? object : undefined);
const rootDependencies = thirdParty("dependencies");

for (const each of packages) {
  const { name, path, manifest } = each;
  if (manifest.version !== version) {
    problems.push(
      `${name} is at ${manifest.version} and ${packages[0].name} at ${version}. They must agree.`,
    );
  }
  for (const [needed, range] of Object.entries(manifest.dependencies ?? {})) {
    const wanted = rootDependencies[needed] ?? version;
    if (range !== wanted) problems.push(`${name} must depend on ${needed} ${wanted}, not ${range}.`);
  }
  keepJson(join(path, "deno.json"), denoJson(each));
  keep(join(path, "LICENSE"), readFileSync(join(ROOT, "LICENSE"), "utf8"));
}

keepJson(join(ROOT, "package.json"), {
  ...readJson(join(ROOT, "package.json")),
  version,
  dependencies: rootDependencies,
  peerDependencies: unlessEmpty(thirdParty("peerDependencies")),
  peerDependenciesMeta: unlessEmpty(thirdParty("peerDependenciesMeta")),
});

if (problems.length > 0) {
  console.error(problems.join("\n"));
  process.exit(1);
}
