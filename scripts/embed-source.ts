// Bundles a module and embeds the text in a TypeScript module, for a worker to run. A string survives
// bundlers and registries, where a worker's file does not.
// Usage: bun embed-source.ts ENTRY OUTPUT [--standalone]
//
// A map's package is bundled without its siblings, which the worker supplies. A worker's own script is --standalone.

import { readFileSync, writeFileSync } from "node:fs";
import { basename, dirname, join, relative } from "node:path";
import { build, type OutputFile, type Plugin } from "esbuild";
import { ROOT } from "./packages.ts";

const [entry, output, flag] = process.argv.slice(2) as [string, string, string?];
const standalone = flag === "--standalone";

/** A worker starts no pool of its own, so the text need not contain itself. */
const withoutItself: Plugin = {
  name: "without-itself",
  setup(bundler) {
    bundler.onResolve({ filter: /\.generated\.ts$/ }, ({ path }) =>
      basename(path) === basename(output) ? { path, namespace: "itself" } : undefined,
    );
    bundler.onLoad({ filter: /./, namespace: "itself" }, () => ({
      contents: 'export const source = () => "";',
    }));
  },
};

/** What a package loads on first use is for bulk operations, which no embedded script starts. */
const withoutLazyChunks: Plugin = {
  name: "without-lazy-chunks",
  setup(bundler) {
    bundler.onResolve({ filter: /\.chunk\.js$/ }, ({ kind }) =>
      kind === "dynamic-import" ? { external: true } : undefined,
    );
  },
};

const { outputFiles, metafile } = await build({
  entryPoints: [entry],
  bundle: true,
  minify: true,
  write: false,
  metafile: true,
  target: "es2022",
  platform: "neutral",
  conditions: ["node"],
  format: standalone ? "iife" : "cjs",
  // Callbacks are parsed before they reach a worker.
  external: standalone ? ["acorn", "node:*"] : ["@concurrent-maps/*"],
  plugins: [withoutItself, withoutLazyChunks],
});

const inputs = Object.keys(metafile.inputs);
const header = [`// Generated from ${entry}.`];
let text = JSON.stringify((outputFiles[0] as OutputFile).text);

for (const folder of new Set(inputs.flatMap((path) => path.match(/^.*node_modules\/[^/]+/) ?? []))) {
  header.push(`/*! Contains ${basename(folder)}.\n${readFileSync(`${folder}/LICENSE`, "utf8")}*/`);
}

// The program has the kernel already, so refer to that copy.
const kernel = standalone
  ? join(ROOT, "packages/core/src/bins/kernel.generated.ts")
  : inputs.find((path) => path.endsWith("kernel.generated.ts"));
if (kernel) {
  const literal = readFileSync(kernel, "utf8").split('"')[1] as string;
  if (!text.includes(literal)) throw new Error(`The bundle of ${entry} lacks the text of ${kernel}`);
  const path = `./${relative(dirname(output), kernel).replaceAll("\\", "/")}`;
  header.push(
    standalone
      ? 'import { BIN_KERNEL as KERNEL } from "@concurrent-maps/core/internal/tables";'
      : `import { KERNEL } from ${JSON.stringify(path)};`,
  );
  text = text.replace(literal, '" + KERNEL + "');
}

writeFileSync(output, `${header.join("\n")}\nexport const source = (): string => ${text};\n`);
