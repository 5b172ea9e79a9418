// The package managers that a port is installed with.
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT, readJson } from "../packages.ts";

const TIME_LIMIT = 600_000;

/** Runs a command and returns what it prints, or throws with that. */
export function execute(command: string, ...args: string[]): string {
  const { status, stdout, stderr, error } = spawnSync(command, args, {
    encoding: "utf8",
    timeout: TIME_LIMIT,
    maxBuffer: Number.POSITIVE_INFINITY,
  });
  if (status === 0) return stdout;
  throw new Error(`\`${command} ${args.join(" ")}\` failed: ${error?.message ?? stdout + stderr}`);
}

/** Has `fill` make a folder, unless an earlier run finished making it for the same `version`. */
export function cached(folder: string, version: string, fill: () => void): void {
  const stamp = join(folder, ".installed");
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === version) return;
  console.log(`Installing ${version} in ${folder}`);
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  fill();
  writeFileSync(stamp, version);
}

export function installDebianPackages(...names: string[]): void {
  const missing = names.filter((name) => {
    const { stdout, error } = spawnSync("dpkg-query", ["--status", name], { encoding: "utf8" });
    if (error) throw new Error(`The ports are installed with Debian's tools: ${error.message}`);
    return !stdout.includes("Status: install ok installed");
  });
  if (missing.length === 0) return;
  console.log(`Installing ${missing.join(", ")}`);
  const asRoot = process.geteuid?.() === 0 ? "env" : "sudo";
  const aptGet = (...args: string[]) => execute(asRoot, "DEBIAN_FRONTEND=noninteractive", "apt-get", ...args);
  aptGet("update");
  aptGet("install", "--yes", "--no-install-recommends", ...missing);
}

/** Installs the disk tier's addon for a system outside the checkout, and returns a `NODE_PATH` that has it. */
export function installLmdb(folder: string, system: string): string {
  const name = `@lmdb/lmdb-${system}@${readJson(join(ROOT, "node_modules/lmdb/package.json")).version}`;
  // Without --force, npm refuses a package for another system.
  const flags = ["--force", "--ignore-scripts", "--no-save", "--no-audit", "--no-fund"];
  cached(folder, name, () => execute("npm", "install", "--prefix", folder, ...flags, name));
  return join(folder, "node_modules");
}
