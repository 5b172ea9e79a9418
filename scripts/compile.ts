// Compiles the workspace in the working directory, starting from empty output folders.
//
// A published package gets its types and a few bundled files in dist/. tsc's JavaScript, a file for each source, stays
// in build/ for the tests that look inside.

import { execFileSync } from "node:child_process";
import { rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, isAbsolute, posix, resolve } from "node:path";
import { build, type ModuleFormat, type Plugin } from "rolldown";
import { type Package, packages } from "./packages.ts";
import { OUTPUT_FOLDERS, recordOutputs } from "./prune.ts";

/**
 * A user's bundler can drop an unused file, but not a class with computed keys. So core's classes of map, which the
 * caches and shm do not need, are a file apart.
 */
const CORE_CHUNKS = [
  { name: "base", test: /^(?!.*((shared-map|views|marks|mod|internal)\.ts$|native.|src.internal.))/ },
  { name: "maps", test: /(shared-map|views|marks)\.ts$/ },
];

const stemOf = (built: string) => built.replace(/^\.\/dist\/(.+)\.js$/, "$1");

async function bundle({ entries, folder, manifest }: Package, format: ModuleFormat): Promise<void> {
  const imports = Object.entries(manifest.imports ?? {});
  const forms = imports.flatMap(([, targets]) => [
    targets.default,
    ...(format === "cjs" ? [] : [targets.module]),
  ]);
  // The sources import the usual form by its path, which is all that JSR needs.
  const names = new Map(
    imports.map(([name, targets]) => [resolve(`src/${stemOf(targets.default)}.ts`), name]),
  );
  const byName: Plugin = {
    name: "subpath-imports",
    resolveId(id, importer) {
      const name = importer && names.get(resolve(dirname(importer), id));
      return name ? { id: name, external: true } : null;
    },
  };
  const extension = format === "cjs" ? "cjs" : "js";
  await build({
    input: Object.fromEntries([
      ...entries.map(({ stem, source }) => [stem, source]),
      ...forms.map(stemOf).map((stem) => [stem, `src/${stem}.ts`]),
    ]),
    plugins: [byName],
    external: (id) => !id.startsWith(".") && !isAbsolute(id),
    platform: format === "cjs" ? "node" : "neutral",
    transform: { target: "es2022" },
    // Or an entry would also export, in public, what its lazy chunks share with it.
    preserveEntrySignatures: "strict",
    onLog(level, log, handle) {
      handle(level === "warn" ? "error" : level, log);
    },
    output: {
      dir: "dist",
      format,
      entryFileNames: `[name].${extension}`,
      chunkFileNames: `[name].chunk.${extension}`,
      codeSplitting: { groups: folder === "core" ? CORE_CHUNKS : [] },
      sourcemap: true,
      sourcemapExcludeSources: true,
      // The types carry the documentation.
      comments: { jsdoc: false },
      // Jest has no import() without a flag.
      dynamicImportInCjs: false,
    },
  });
}

for (const folder of OUTPUT_FOLDERS) rmSync(folder, { recursive: true, force: true });
const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");
execFileSync("node", [tsc, "--noCheck"], { stdio: "inherit" });

const published = packages.find(({ path }) => path === resolve());
if (published !== undefined) {
  await bundle(published, "esm");
  await bundle(published, "cjs");
  for (const { stem, types } of published.entries) {
    const declared = posix.join(
      posix.relative(posix.dirname(`dist/${stem}`), "."),
      types.replace(/\.d\.ts$/, ".js"),
    );
    writeFileSync(`dist/${stem}.d.cts`, `export * from "${declared}";\n`);
  }
  recordOutputs(published.path);
}
