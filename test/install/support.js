import { once } from "node:events";
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, onTestFinished } from "vitest";
import { packages, ROOT, SCOPE } from "../../scripts/packages.ts";
import { run } from "../harness/runtimes.js";

/** For whatever installs or builds. */
export const SLOW = 600_000;
export const NPM_INSTALL = ["install", "--prefer-offline", "--no-audit", "--no-fund"];
/** The packages that app/program.js uses. shm needs permissions and a system, so it has app/processes.js. */
export const FOLDERS = packages.map(({ folder }) => folder).filter((folder) => folder !== "shm");

/** What `npm run` adds to the environment would point a child at the checkout. */
const OF_THE_CHECKOUT = Object.fromEntries(
  Object.keys(process.env)
    .filter((name) => /^npm_(package_|lifecycle_|command|config_local_prefix)|^NODE_(ENV|PATH)$/.test(name))
    .map((name) => [name, undefined]),
);

/** Runs `[command, args]`, which must succeed. Resolves to `{ stdout, stderr }`. */
export async function succeed(command, cwd, env) {
  const result = await run(command, { cwd, timeout: SLOW, env: { ...OF_THE_CHECKOUT, ...env } });
  expect(result.status, `${command.flat().join(" ")}\n${result.stdout}${result.stderr}`).toBe(0);
  return result;
}

/** A folder outside the checkout, which lasts until the end of the file. */
export function scratchFolder() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "concurrent-maps-")));
  afterAll(() => rmSync(folder, { recursive: true, force: true }), SLOW);
  return folder;
}

const identifier = (folder) => folder.replaceAll("-", "_");

/** Copies app/ to `path`, set to use these packages. */
export function writeApp(path, folders = FOLDERS) {
  mkdirSync(path, { recursive: true });
  cpSync(new URL("./app", import.meta.url), path, { recursive: true });
  const lines = folders.map((folder) => `export * as ${identifier(folder)} from "./uses/${folder}.js";\n`);
  writeFileSync(join(path, "uses.js"), lines.join(""));
}

export function writeManifest(path, fields) {
  writeFileSync(join(path, "package.json"), JSON.stringify({ private: true, type: "module", ...fields }));
}

/** Packs every package into a folder. Resolves to the tarballs' paths, by package name. */
export async function pack(folder) {
  const workspaces = packages.map(({ name }) => `--workspace=${name}`);
  const { stdout } = await succeed(
    ["npm", ["pack", "--json", "--pack-destination", folder, ...workspaces]],
    ROOT,
  );
  return Object.fromEntries(
    Object.values(JSON.parse(stdout)).map(({ name, filename }) => [name, join(folder, filename)]),
  );
}

/** Checks the report of app/program.js. */
export function expectReport(json, folders = FOLDERS) {
  const { actual, expected } = JSON.parse(json);
  expect(Object.keys(actual).sort()).toEqual(folders.map(identifier).sort());
  expect(actual).toEqual(expected);
}

/** Runs a form of app/program.js that uses every package. */
export async function expectProgram(command, cwd, env) {
  expectReport((await succeed(command, cwd, env)).stdout);
}

/** Runs app/processes.js. */
export async function expectProcesses(command, cwd, env) {
  expect((await succeed(command, cwd, env)).stdout).toBe("2\n");
}

/** The setting that lets Bun and Deno use the registry that npm does. */
export async function registryEnv() {
  const { stdout } = await succeed(["npm", ["config", "get", "registry"]], tmpdir());
  return { NPM_CONFIG_REGISTRY: stdout.trim() };
}

const TYPES = { html: "text/html", js: "text/javascript", json: "application/json", ts: "text/typescript" };

/** Serves `read(pathname)` on loopback until the test ends. Resolves to the origin. */
export async function serve(read, headers) {
  const server = createServer((request, response) => {
    const { pathname } = new URL(request.url, "http://127.0.0.1");
    const body = read(pathname);
    const type = TYPES[pathname.split(".").at(-1)] ?? "text/plain";
    response.writeHead(body === undefined ? 404 : 200, { "content-type": type, ...headers }).end(body);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

/** A new repository with the checkout's files as they are now, committed or not. */
export async function copyRepository(path) {
  const { stdout } = await succeed(
    ["git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"]],
    ROOT,
  );
  for (const file of stdout.split("\0")) {
    if (file !== "" && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(path, file));
  }
  const settings = ["user.name=test", "user.email=test@example.invalid", "commit.gpgsign=false"].flatMap(
    (each) => ["-c", each],
  );
  for (const args of [
    ["init", "--initial-branch=main"],
    ["add", "."],
    [...settings, "commit", "--message=copy"],
  ]) {
    await succeed(["git", args], path);
  }
  return path;
}

/** As `writeApp`, for the one package that a clone installs as. */
export function writeAppForClone(path) {
  writeApp(path);
  writeManifest(path);
  for (const file of ["consumer.ts", "processes.js", ...FOLDERS.map((folder) => `uses/${folder}.js`)]) {
    const source = join(path, file);
    writeFileSync(source, readFileSync(source, "utf8").replaceAll(SCOPE, "concurrent-maps/"));
  }
}
