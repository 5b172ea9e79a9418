import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { afterAll, expect, test } from "vitest";
import { commandFor, RUNTIMES, run } from "../../../test/harness/runtimes.js";

const folder = fileURLToPath(new URL("./fixtures/compiled/", import.meta.url));
const main = join(folder, "main.ts");
const scratch = mkdtempSync(join(tmpdir(), "bulk-"));
afterAll(() => rmSync(scratch, { recursive: true }));

const inPackage = (name, path) =>
  join(dirname(createRequire(import.meta.url).resolve(`${name}/package.json`)), path);

/** Runs jobs.ts in some form. `variable` is what its one outer variable should be called. */
async function expectResults(command, cwd, variable) {
  const { status, stdout, stderr } = await run(command, { cwd });
  expect(status, stderr).toBe(0);
  const each = [4950, 198, expect.stringMatching(variable)];
  expect(JSON.parse(stdout.match(/^\[.*\]$/m)[0])).toEqual([...each, ...each]);
  return stdout;
}

test("callbacks compiled by tsx", async () => {
  await expectResults(commandFor("node", [inPackage("tsx", "dist/cli.mjs"), main]), folder, /basename/);
});

test.each(["istanbul", "v8"])("callbacks compiled by vitest with %s coverage", async (provider) => {
  const flags = [
    "--coverage",
    `--coverage.provider=${provider}`,
    `--coverage.reportsDirectory=${join(scratch, provider)}`,
  ];
  const command = commandFor("node", [inPackage("vitest", "vitest.mjs"), "run", ...flags]);
  expect(await expectResults(command, folder, /^basename$/)).toMatch(/jobs\.ts +\| +[1-9]/);
});

test.each([
  ["minified.mjs", { format: "esm", minify: true, keepNames: true }, RUNTIMES, /^[\w$]{1,3}$/],
  ["names.cjs", { format: "cjs", keepNames: true }, ["node"], /basename/],
])("an application bundled by esbuild into %s", async (name, options, runtimes, variable) => {
  const outfile = join(scratch, name);
  const { warnings } = await build({
    entryPoints: [main],
    bundle: true,
    platform: "node",
    outfile,
    ...options,
  });
  expect(warnings).toEqual([]);
  for (const runtime of runtimes) await expectResults(commandFor(runtime, [outfile]), scratch, variable);
});

test("callbacks compiled by esbuild for ES2016", async () => {
  const stdin = { contents: 'import "./jobs.js";', resolveDir: scratch };
  const old = await build({
    entryPoints: [main],
    bundle: true,
    packages: "external",
    format: "esm",
    target: "es2016",
    write: false,
  });
  writeFileSync(join(scratch, "jobs.js"), old.outputFiles[0].text);
  const outfile = join(scratch, "old.mjs");
  const nodePaths = [dirname(inPackage("vitest", ""))];
  await build({ stdin, bundle: true, platform: "node", format: "esm", nodePaths, outfile });
  await expectResults(commandFor("node", [outfile]), scratch, /basename/);
});

test("the types infer keys, values, results and the context", async () => {
  const project = fileURLToPath(new URL("./types", import.meta.url));
  const command = commandFor("node", [inPackage("typescript", "bin/tsc"), "--project", project]);
  expect(await run(command)).toMatchObject({ status: 0, stdout: "" });
});
