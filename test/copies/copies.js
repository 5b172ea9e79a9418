// Real second copies of the built packages, in the calling thread.

import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import process from "node:process";
import { fileURLToPath, pathToFileURL } from "node:url";
import vm from "node:vm";

const ROOT = fileURLToPath(new URL("../../", import.meta.url));
const SCOPE = "@concurrent-maps/";
const PACKAGES = ["core", "bulk", "chm", "nbhm-long", "reader-map", "cache", "orm-cache", "shm"];
const ENTRIES = ["chm", "nbhm-long", "reader-map", "cache", "cache/lmdb", "shm"];

/** The exports of the copy that every other test uses. */
export async function usualCopy(entries = ENTRIES) {
  return Object.assign({}, ...(await Promise.all(entries.map((entry) => import(SCOPE + entry)))));
}

/** The exports of a copy that is installed in another folder, from which it finds the same dependencies. */
export async function installedCopy(entries = ENTRIES) {
  mkdirSync(join(ROOT, "node_modules/.cache"), { recursive: true });
  const folder = mkdtempSync(join(ROOT, "node_modules/.cache/copy-"));
  const filter = (path) => !/\.(map|cjs)$|\btypes$/.test(path);
  for (const name of PACKAGES) {
    for (const part of ["package.json", "dist"]) {
      const copy = join(folder, "node_modules", SCOPE, name, part);
      cpSync(join(ROOT, "packages", name, part), copy, { recursive: true, filter });
    }
  }
  const all = join(folder, "all.mjs");
  writeFileSync(all, entries.map((entry) => `export * from "${SCOPE}${entry}";`).join("\n"));
  // At once, because the runner ends a test's process with a kill.
  return import(pathToFileURL(all).href).finally(() => rmSync(folder, { recursive: true }));
}

/** The exports of the CommonJS build, run as Jest runs it: under a new global object, with a copy of `process`. */
export function sandboxedCopy() {
  const lent = {
    atob,
    console,
    crypto,
    performance,
    setTimeout,
    clearTimeout,
    TextDecoder,
    TextEncoder,
    URL,
  };
  const context = vm.createContext({ ...lent, process: Object.create(process) });
  const modules = new Map();
  const load = (file) => {
    if (!modules.has(file)) {
      const module = { exports: {} };
      modules.set(file, module);
      const text = `(function (exports, require, module, __filename) {${readFileSync(file, "utf8")}\n})`;
      vm.runInContext(text, context, { filename: file })(module.exports, requireFrom(file), module, file);
    }
    return modules.get(file).exports;
  };
  const requireFrom = (file) => (id) => {
    if (id.startsWith(".")) return load(join(dirname(file), id));
    if (!id.startsWith(SCOPE)) return createRequire(file)(id);
    const [name, ...entry] = id.slice(SCOPE.length).split("/");
    const folder = join(ROOT, "packages", name);
    const { exports } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
    return load(join(folder, exports[[".", ...entry].join("/")].require));
  };
  return Object.assign({}, ...ENTRIES.map((entry) => requireFrom(ROOT)(SCOPE + entry)));
}
