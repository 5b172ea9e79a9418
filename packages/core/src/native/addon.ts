// Loading addon/addon.c. Its binaries are also in this module as text, so a bundle or a traced deployment needs no file.
//
// Paths are built with `builtin` modules. A bundler that could read them would try to follow them.

import { Buffer } from "node:buffer";
import process from "node:process";
import { builtin } from "../runtime/platform.ts";
import { BINARIES } from "./addon.generated.ts";
import { flawOfFolder } from "./trust.ts";

/** A bigint passes as its value and an array as its address. Results are unsigned. */
export interface Addon {
  call(name: Uint8Array, ...args: (bigint | Uint8Array)[]): bigint;
  open(path: Uint8Array, flags: bigint, mode: bigint): bigint;
  close(descriptor: bigint): void;
}

interface Modules {
  fs: typeof import("node:fs");
  os: typeof import("node:os");
  path: typeof import("node:path");
  url: typeof import("node:url");
  zlib: typeof import("node:zlib");
}

const node = <Name extends keyof Modules>(name: Name) => builtin(`node:${name}`) as Modules[Name];

let loaded: Addon | undefined;

export const cString = (text: string): Uint8Array => Buffer.from(`${text}\0`);

/** The folder's real path. Throws if another user could put a file of their own in it, and so run code as this one. */
function trusted(folder: string): string {
  const [{ lstatSync, realpathSync }, { dirname }] = [node("fs"), node("path")];
  const real = realpathSync(folder);
  for (let path = real; path !== dirname(path); path = dirname(path)) {
    const flaw = flawOfFolder(lstatSync(path), process.geteuid?.() ?? 0);
    if (flaw !== undefined) throw new Error(`${path} ${flaw}`);
  }
  return real;
}

function dlopen(path: string): Addon {
  const addon = { exports: {} };
  process.dlopen(addon, path);
  return addon.exports as Addon;
}

/** The package's own file, which needs no folder that is both writable and executable. */
function loadInstalled(file: string, binary: Uint8Array): Addon {
  const [fs, { join }] = [node("fs"), node("path")];
  const path = join(trusted(join(node("url").fileURLToPath(import.meta.url), "../../../addon")), file);
  // In a bundle, anything may lie there.
  const stats = fs.lstatSync(path);
  const isOurs = stats.isFile() && (stats.uid === 0 || stats.uid === process.geteuid?.());
  if (!isOurs || !fs.readFileSync(path).equals(binary)) throw new Error(`${path} is not this release's`);
  return dlopen(path);
}

function loadCopy(parent: string, file: string, binary: Uint8Array): Addon {
  const [fs, { join }] = [node("fs"), node("path")];
  const folder = fs.mkdtempSync(join(trusted(parent), "concurrent-maps-addon-"));
  try {
    fs.writeFileSync(join(folder, file), binary);
    return dlopen(join(folder, file));
  } finally {
    fs.rmSync(folder, { recursive: true });
  }
}

const system = () => `${process.platform}-${process.arch}`;

/** Whether it is built for this system. */
export function hasAddon(): boolean {
  return Object.hasOwn(BINARIES, system());
}

/** This thread's instance of the addon. It may be copied to `spareFolder` for a moment, if nothing else will do. */
export function loadAddon(spareFolder: string): Addon {
  if (loaded !== undefined) return loaded;
  const file = `${system()}.node`;
  const binary = node("zlib").inflateRawSync(Buffer.from(BINARIES[system()] as string, "base64"));
  const ways = [
    () => loadInstalled(file, binary),
    () => loadCopy(node("os").tmpdir(), file, binary),
    () => loadCopy(spareFolder, file, binary),
  ];
  const failures: Error[] = [];
  for (const load of ways) {
    try {
      loaded = load();
      return loaded;
    } catch (error) {
      failures.push(error as Error);
    }
  }
  throw new AggregateError(
    failures,
    "concurrent-maps could not load its native addon. Allow addons, and set TMPDIR to a folder in which this user may " +
      `write and execute files. (${failures.map(({ message }) => message).join("; ")})`,
  );
}
