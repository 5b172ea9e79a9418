import { spawn } from "node:child_process";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import process from "node:process";

export const RUNTIMES = ["node", "bun", "deno"];

/** The runtime that is running this code. */
export const runtime = ["bun", "deno"].find((name) => name in process.versions) ?? "node";

/** What time limits are multiplied by, under an emulator. */
export const SLOWDOWN = Number(process.env.TEST_SLOWDOWN ?? 1);

/** A child's environment: plain output, and no update checks or crash reports. */
export const childEnv = () => ({
  ...process.env,
  NO_COLOR: "1",
  DENO_NO_UPDATE_CHECK: "1",
  DO_NOT_TRACK: "1",
});

/** The binary itself: killing the launcher in node_modules/.bin would leave it running. */
function binary(name) {
  if (name === runtime) return process.execPath;
  if (name === "node") return "node";
  const folder = dirname(createRequire(import.meta.url).resolve(`${name}/package.json`));
  if (name === "bun") return join(folder, "bin", "bun.exe");
  return join(folder, process.platform === "win32" ? "deno.exe" : "deno");
}

/** The command and arguments that run a script on the named runtime. */
export function commandFor(name, args) {
  // `npm run test:ports` has an emulated Node stand in for every runtime.
  if (process.env.TEST_NODE) return [process.env.TEST_NODE, args];
  // Without its config Deno takes the built packages from node_modules, as the others do.
  const flags = name === "deno" ? ["run", "-A", "--no-config", "--no-lock", "--node-modules-dir=manual"] : [];
  return [binary(name), [...flags, ...args]];
}

/** Runs `[command, args]` to its end, or kills it at `timeout`. Resolves to `{ status, stdout, stderr }`. */
export function run([command, args], { timeout = 50_000, env, input, ...options } = {}) {
  const child = spawn(command, args, {
    env: { ...childEnv(), ...env },
    stdio: [input === undefined ? "ignore" : "pipe", "pipe", "pipe"],
    ...options,
  });
  const timer = setTimeout(() => child.kill("SIGKILL"), timeout * SLOWDOWN);
  const output = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"]) {
    child[stream].setEncoding("utf8").on("data", (text) => {
      output[stream] += text;
    });
  }
  child.stdin?.end(input);
  return new Promise((resolve, reject) => {
    child.on("error", reject);
    child.on("close", (code, signal) => resolve({ status: code ?? signal, ...output }));
  }).finally(() => clearTimeout(timer));
}
