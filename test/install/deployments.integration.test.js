// Builds app/deployed.js with the tools that programs are deployed by, and runs it where the build's files are gone.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { createServer } from "node:net";
import { join } from "node:path";
import { build as esbuild } from "esbuild";
import { beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { ROOT, readJson, SCOPE } from "../../scripts/packages.ts";
import { commandFor } from "../harness/runtimes.js";
import {
  expectProcesses,
  NPM_INSTALL,
  pack,
  SLOW,
  scratchFolder,
  succeed,
  writeApp,
  writeManifest,
} from "./support.js";

const scratch = scratchFolder();
const project = join(scratch, "project");
const TOOLS = {
  next: "16.5.3",
  react: "^19",
  "react-dom": "^19",
  webpack: "5.114.1",
  "@vercel/nft": "1.11.23",
  pnpm: "10",
};
const OTHER_MAJORS = { keyv: "6.1.0", hono: "5.0.3", redis: "4.7.1", "drizzle-orm": "1.0.0-rc.5-ab785fc" };
const WORKS = { visits: 1, disk: { stored: 1, isWriterRunning: true } };
const fromProject = (name) => createRequire(join(project, "package.json"))(name);
const newFolder = () => mkdtempSync(join(scratch, "run-"));
let tarballs;

beforeAll(async () => {
  tarballs = await pack(scratch);
  const lmdb = readJson(join(ROOT, "node_modules/lmdb/package.json")).version;
  writeApp(project);
  writeManifest(project, { dependencies: { ...TOOLS, ...OTHER_MAJORS, lmdb } });
  await succeed(["npm", [...NPM_INSTALL, "--ignore-scripts", ...Object.values(tarballs)]], project);
}, SLOW);

/** Until the test ends. A bundle may remember where it was built. */
function hideProject() {
  renameSync(project, `${project}-hidden`);
  onTestFinished(() => renameSync(`${project}-hidden`, project));
}

async function runIn(folder, file) {
  const { stdout } = await succeed(["node", [file]], folder, { CONCURRENT_MAPS_DIR: newFolder() });
  return JSON.parse(stdout);
}

/** A bundle has all but lmdb, which is native. */
async function expectBundle(folder, file) {
  hideProject();
  expect(await runIn(folder, file)).toEqual({ visits: 1, disk: expect.stringContaining("npm install lmdb") });
  const isOfLmdb = (path) => !/node_modules\/(@concurrent-maps|@next|@img|next)\b/.test(path);
  cpSync(`${project}-hidden/node_modules`, join(folder, "node_modules"), {
    recursive: true,
    filter: isOfLmdb,
  });
  expect(await runIn(folder, file)).toEqual(WORKS);
}

describe("with no configuration", { timeout: SLOW }, () => {
  const entry = join(project, "deployed-main.js");

  test.for(["cjs", "esm"])("esbuild to %s, minified", async (format) => {
    const [folder, file] = [newFolder(), format === "cjs" ? "app.cjs" : "app.mjs"];
    const options = { bundle: true, minify: true, platform: "node", format, outfile: join(folder, file) };
    expect((await esbuild({ ...options, entryPoints: [entry] })).warnings).toEqual([]);
    await expectBundle(folder, file);
  });

  test("webpack", async () => {
    const path = newFolder();
    const options = { mode: "production", target: "node", context: project, entry, output: { path } };
    const stats = await new Promise((resolve, reject) => {
      fromProject("webpack")(options, (error, result) => (error ? reject(error) : resolve(result)));
    });
    expect(stats.toJson({ all: false, errors: true, warnings: true })).toEqual({ errors: [], warnings: [] });
    await expectBundle(path, "main.js");
  });

  test("only the files that @vercel/nft traces", async () => {
    const folder = newFolder();
    const { fileList } = await fromProject("@vercel/nft").nodeFileTrace([entry], {
      base: project,
      processCwd: project,
    });
    for (const file of fileList) cpSync(join(project, file), join(folder, file));
    hideProject();
    expect(await runIn(folder, "deployed-main.js")).toEqual(WORKS);
  });

  test.for(["turbopack", "webpack"])("Next's standalone output, by %s", async (bundler) => {
    mkdirSync(join(project, "app/report"), { recursive: true });
    const files = {
      "next.config.js": 'export default { output: "standalone" };',
      "app/report/route.js": `import { report } from "../../deployed.js";
        export const dynamic = "force-dynamic";
        export const GET = async () => Response.json(await report());`,
    };
    for (const [file, text] of Object.entries(files)) writeFileSync(join(project, file), text);
    rmSync(join(project, ".next"), { recursive: true, force: true });
    const build = ["node", ["node_modules/next/dist/bin/next", "build", `--${bundler}`]];
    const { stdout, stderr } = await succeed(build, project, { NEXT_TELEMETRY_DISABLED: "1" });
    expect(stdout + stderr).not.toMatch(/warning/i);
    const folder = join(newFolder(), "standalone");
    renameSync(join(project, ".next/standalone"), folder);
    hideProject();

    const probe = createServer().listen(0, "127.0.0.1");
    await once(probe, "listening");
    const { port } = probe.address();
    await new Promise((resolve) => probe.close(resolve));
    const env = { ...process.env, HOSTNAME: "127.0.0.1", PORT: port, CONCURRENT_MAPS_DIR: newFolder() };
    const server = spawn("node", ["server.js"], { cwd: folder, env, stdio: ["ignore", "ignore", "inherit"] });
    onTestFinished(() => server.kill("SIGKILL"));
    const response = await vi.waitFor(() => fetch(`http://127.0.0.1:${port}/report`), { timeout: 30_000 });
    expect(await response.json()).toEqual(WORKS);
  });
});

test.for(
  [["shm"], ["core"], ["chm", "cache"], ["bulk"], ["shm", "orm-cache", "http-cache"]].map((names) => [names]),
)("with %j left out of the bundle", async ([names]) => {
  const outfile = join(project, "mixed.bundle.js");
  const external = [...names.map((name) => SCOPE + name), "negotiator"];
  await esbuild({
    entryPoints: [join(project, "mixed.js")],
    outfile,
    external,
    bundle: true,
    platform: "node",
    format: "esm",
  });
  for (const runtime of ["node", "bun"]) {
    const { stdout } = await succeed(commandFor(runtime, [outfile]), project, {
      CONCURRENT_MAPS_DIR: newFolder(),
    });
    expect(stdout).toBe("ok\n");
  }
});

test("beside other major versions of the peers, each adapter works or says that it cannot", async () => {
  // Keyv 6 and Hono 5 need a later Node than the oldest that is supported.
  expect((await succeed(commandFor("bun", ["--no-install", "other-majors.js"]), project)).stdout).toBe(
    "ok\n",
  );
});

test("installs with pnpm add, which fails if a package has an install script", {
  timeout: SLOW,
}, async () => {
  const path = newFolder();
  writeApp(path);
  const overrides = Object.fromEntries(
    Object.entries(tarballs).map(([name, file]) => [name, `file:${file}`]),
  );
  writeManifest(path, { pnpm: { overrides } });
  const options = ["--config.strict-dep-builds=true", `--store-dir=${join(scratch, "pnpm-store")}`];
  const pnpm = join(project, "node_modules/pnpm/bin/pnpm.cjs");
  await succeed(["node", [pnpm, "add", ...options, tarballs[`${SCOPE}shm`], tarballs[`${SCOPE}chm`]]], path);
  await expectProcesses(["node", ["processes.js"]], path);
});
