// `npm run test:ports`: runs tests on Node for other systems, under emulators. See docs/platforms.md.
// vitest itself runs here. Every process that the harness starts is the emulated Node.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { homedir, tmpdir } from "node:os";
import { join, relative } from "node:path";
import { parseArgs } from "node:util";
import { ROOT } from "../packages.ts";
import { arm64 } from "./arm64.ts";
import { installLmdb } from "./install.ts";
import type { Emulator, Port, Selection } from "./port.ts";
import { SHARES } from "./shares.ts";
import { windows } from "./windows.ts";

const PORTS = { arm64, windows };
const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "concurrent-maps-ports");
/** For one file, in case the harness's own limits fail to end it. */
const TIME_LIMIT = 30 * 60_000;

const interruption = new AbortController();
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => interruption.abort());

const quoted = (word: string): string => `'${word.replaceAll("'", "'\\''")}'`;

/** Writes the script that the harness starts in place of `node`. */
function writeLauncher(path: string, { command, env }: Emulator): void {
  const settings = Object.entries(env).map(([name, value]) => `export ${name}=${quoted(value)}`);
  const lines = ["#!/bin/sh", "unset TEST_NODE", ...settings, `exec ${command.map(quoted).join(" ")} "$@"`];
  writeFileSync(path, `${lines.join("\n")}\n`, { mode: 0o755 });
}

/** Resolves to whether vitest succeeded. Leaves none of its processes running. */
async function vitest(args: string[], env: Record<string, string>): Promise<boolean> {
  const script = join(ROOT, "node_modules/vitest/vitest.mjs");
  const child = spawn("node", [script, "run", "--mode=ports", ...args], {
    cwd: ROOT,
    env: { ...process.env, ...env },
    stdio: ["ignore", "inherit", "inherit"],
    detached: true,
  });
  try {
    const signal = AbortSignal.any([interruption.signal, AbortSignal.timeout(TIME_LIMIT)]);
    const [status] = await once(child, "exit", { signal });
    return status === 0;
  } finally {
    try {
      if (child.pid) process.kill(-child.pid, "SIGKILL");
    } catch {
      // The group is empty already.
    }
  }
}

/** Runs each selection on a port, and yields how it went. */
async function* runOn(port: Port, selections: Selection[], scratch: string) {
  const [launcher, log, report] = [join(scratch, "node"), join(scratch, "log"), join(scratch, "report.json")];
  const folder = join(CACHE, port.system);
  const env = {
    NODE_PATH: installLmdb(join(folder, "lmdb"), port.system),
    NODE_OPTIONS: `--require ${JSON.stringify(join(ROOT, "test/harness/emulated.cjs"))}`,
    PORT_LAUNCHER: launcher,
    PORT_LOG: log,
  };
  const emulator = port.start(folder);
  try {
    writeLauncher(launcher, { ...emulator, env: { ...emulator.env, ...env } });
    for (const { file, only, except } of selections) {
      const start = performance.now();
      writeFileSync(log, "");
      writeFileSync(report, "{}");
      const pattern = `^(?!.*(?:${except?.source ?? "(?!)"})).*(?:${only?.source ?? ""})`;
      const reporters = ["--reporter=default", "--reporter=json", `--outputFile=${report}`];
      const succeeded = await vitest([file, `--testNamePattern=${pattern}`, ...reporters], {
        TEST_NODE: launcher,
        TEST_SLOWDOWN: `${port.slowdown}`,
      });
      const counts: Record<string, number> = JSON.parse(readFileSync(report, "utf8"));
      const { numPassedTests: passed = 0, numFailedTests: failed = 0 } = counts;
      // Each process has written down what it is.
      const seen = [...new Set(readFileSync(log, "utf8").split("\n").filter(Boolean))];
      const wasEmulated = seen.length > 0 && seen.every((line) => line.startsWith(`${port.system} `));
      yield {
        ok: succeeded && passed > 0 && wasEmulated,
        system: wasEmulated ? seen.join() : `not on ${port.system}`,
        file,
        passed,
        failed,
        seconds: Math.round((performance.now() - start) / 1000),
      };
    }
  } finally {
    emulator.stop?.();
  }
}

async function main(): Promise<boolean> {
  const { values, positionals } = parseArgs({
    options: { port: { type: "string" }, test: { type: "string", short: "t" } },
    allowPositionals: true,
  });
  if (process.platform !== "linux" || process.arch !== "x64") throw new Error("The ports run on Linux x64.");
  const names = (Object.keys(PORTS) as (keyof typeof PORTS)[]).filter(
    (name) => name === (values.port ?? name),
  );
  if (names.length === 0)
    throw new Error(`--port takes ${Object.keys(PORTS).join(" or ")}, not "${values.port}".`);
  if (values.test !== undefined && positionals.length === 0) throw new Error("-t needs a file.");
  const named = positionals.map((path): Selection => {
    if (!existsSync(path) || !/\.(runtimes|test)\.js$/.test(path))
      throw new Error(`${path} is not a test file.`);
    return { file: relative(ROOT, path), only: new RegExp(values.test ?? "") };
  });

  const scratch = mkdtempSync(join(tmpdir(), "ports-"));
  const outcomes = [];
  try {
    for (const name of names) {
      for await (const outcome of runOn(PORTS[name], named.length > 0 ? named : SHARES[name], scratch))
        outcomes.push(outcome);
    }
  } finally {
    rmSync(scratch, { recursive: true });
    if (outcomes.length > 0) console.table(outcomes);
  }
  return outcomes.every(({ ok }) => ok);
}

try {
  process.exitCode = (await main()) ? 0 : 1;
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
}
