// Builds what the scheduler runs: the shipped source with patches, cached by content.

import { createHash, randomUUID } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, relative, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { SUBJECTS } from "../maps.js";
import { applyPatches, DECLARATIONS, TINY } from "./patches.js";

const ROOT = fileURLToPath(new URL("../../../", import.meta.url));
const PACKAGES = join(ROOT, "packages");
const CACHE = join(ROOT, "node_modules/.cache/proof");
const SCOPE = "node_modules/@concurrent-maps";
const FOLDERS = ["core", ...Object.values(SUBJECTS).map((map) => map.folder)];
const LAYOUTS = ["src/layout.ts", "src/memory/layout.ts"];
const TOOLS = ["scripts/build-kernel.ts", "test/proof/build/instrument.js", "test/proof/scheduler/steps.js"];

const read = (path) => readFileSync(path, "utf8");

function filesIn(folder) {
  if (!existsSync(join(PACKAGES, folder))) return [];
  const names = readdirSync(join(PACKAGES, folder), { recursive: true });
  return names.map((name) => `${folder}/${name.replaceAll(sep, "/")}`).sort();
}

/** The text of those `names` that are of this `kind`, after the patches of every test build and `extra`. */
function patched(names, kind, extra, suffix = "") {
  const patches = [...TINY, ...extra];
  const lost = patches.find(({ file }) => kind.test(file) && !names.includes(file));
  if (lost) throw new Error(`A patch in test/proof is for ${lost.file}, which is gone`);
  const entries = names
    .filter((name) => kind.test(name))
    .map((name) => {
      const source = read(join(PACKAGES, name));
      const text = applyPatches(name, source, patches);
      return [name, text === source ? source : text + suffix];
    });
  return Object.fromEntries(entries);
}

/** The path of what `make(path)` makes from `inputs`, which it need do only once. */
async function cached(inputs, make) {
  const path = join(CACHE, createHash("sha256").update(JSON.stringify(inputs)).digest("hex"));
  if (existsSync(path)) return path;
  const partial = `${path}.${randomUUID()}`;
  mkdirSync(CACHE, { recursive: true });
  await make(partial);
  // Another process may have got there first.
  if (existsSync(path)) rmSync(partial, { recursive: true });
  else renameSync(partial, path);
  return path;
}

async function compile(entry, sources) {
  const script = join(ROOT, "scripts/build-kernel.ts");
  // Outside Vitest, Node 20 needs a loader for TypeScript, which is slow to pass the compiler through.
  const { compileKernel } =
    "VITEST" in process.env
      ? await import(script)
      : await (await import("tsx/esm/api")).tsImport(script, import.meta.url);
  const { instrument } = await import("./instrument.js");
  const readFile = (name, base) =>
    sources[relative(PACKAGES, resolve(base, name)).replaceAll(sep, "/")] ?? null;
  const { binary } = await compileKernel(relative(".", join(PACKAGES, entry)), { readFile });
  return instrument(binary);
}

/** The test build of the kernel at `entry`, as a `WebAssembly.Module`. */
export async function testKernel(entry, patches = []) {
  const names = FOLDERS.flatMap((folder) => [
    ...filesIn(`${folder}/assembly`),
    ...LAYOUTS.map((layout) => `${folder}/${layout}`),
  ]);
  const sources = patched(
    names.filter((name) => existsSync(join(PACKAGES, name))),
    /\.ts$/,
    patches,
    DECLARATIONS,
  );
  const own = Object.entries(sources).filter(([name]) =>
    ["core", entry.split("/")[0]].includes(name.split("/")[0]),
  );
  const inputs = [entry, own, TOOLS.map((tool) => read(join(ROOT, tool)))];
  const path = await cached(inputs, async (to) => writeFileSync(to, await compile(entry, sources)));
  return new WebAssembly.Module(readFileSync(path));
}

/** The folder of a patched copy of the packages, in which the unbundled files stand in for the bundled ones. */
export async function testPackages(patches = []) {
  const names = FOLDERS.flatMap((folder) => [`${folder}/package.json`, ...filesIn(`${folder}/build`)]);
  const files = patched(names, /\.js(on)?$/, patches);
  const folder = await cached(files, (to) => {
    for (const [file, text] of Object.entries(files)) {
      const path = join(to, SCOPE, file.replace("/build/", "/dist/"));
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, text);
    }
  });
  return join(folder, SCOPE);
}
