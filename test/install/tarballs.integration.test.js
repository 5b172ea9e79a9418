// Packs every package, installs the tarballs outside the checkout, and uses them there.
import { cpSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { packages, publicEntries, ROOT, readJson, thirdParty } from "../../scripts/packages.ts";
import { commandFor, RUNTIMES } from "../harness/runtimes.js";
import { browserTests } from "./browser.js";
import { bundlerTests } from "./bundlers.js";
import { contentTests } from "./contents.js";
import {
  expectProcesses,
  expectProgram,
  NPM_INSTALL,
  pack,
  registryEnv,
  SLOW,
  scratchFolder,
  succeed,
  writeApp,
  writeManifest,
} from "./support.js";

const scratch = scratchFolder();
const project = join(scratch, "npm");
const peers = thirdParty("peerDependencies");
/** Only these tests use them, so the checkout does not install them. */
const USERS_TOOLS = { jest: "30.5.2", "jest-environment-jsdom": "30.5.2" };
/** By package name. */
const tarballs = {};

beforeAll(async () => {
  Object.assign(tarballs, await pack(scratch));

  const asInCheckout = (name) => [name, readJson(join(ROOT, "node_modules", name, "package.json")).version];
  const tools = ["piscina", "@types/node", ...Object.keys(peers)].map(asInCheckout);
  writeApp(project);
  writeManifest(project, { dependencies: { ...Object.fromEntries(tools), ...USERS_TOOLS } });
  await succeed(["npm", [...NPM_INSTALL, ...Object.values(tarballs)]], project);
}, SLOW);

describe("installed with npm", () => {
  test("runs on Node", () => expectProgram(["node", ["threads.js"]], project));

  test("runs in a Piscina pool", () => expectProgram(["node", ["piscina.js"]], project));

  test("shares a map between processes", () => expectProcesses(["node", ["processes.js"]], project));

  test("keeps a cache on disk, through the optional peers", async () => {
    expect((await succeed(["node", ["adapters.js"]], project)).stdout).toBe("a worker\n");
  });

  test("loads by require, which starts nothing and allocates no map", async () => {
    const specifiers = publicEntries.map(({ specifier }) => specifier);
    const lists = [Object.keys(peers), specifiers].map((list) => JSON.stringify(list));
    const { stdout } = await succeed(["node", ["imports.cjs", ...lists]], project);
    const { exported, ofLoading, ofUse } = JSON.parse(stdout);
    for (const specifier of specifiers) expect(exported[specifier], specifier).not.toHaveLength(0);
    expect(ofLoading).toEqual([]);
    expect(ofUse).toEqual(expect.arrayContaining(["Memory", "Instance", "Timeout"]));
  });

  test.for(RUNTIMES)("is one copy to require and import, on %s", async (runtime) => {
    const specifiers = JSON.stringify(packages.map(({ name }) => name));
    const { stdout } = await succeed(commandFor(runtime, [join(project, "copies.js"), specifiers]), project);
    expect(stdout).toBe("[]\n");
  });

  test.for(["node", "jsdom"])("runs under Jest with no configuration, in %s", async (environment) => {
    const path = join(project, `jest-${environment}`);
    cpSync(new URL("./jest", import.meta.url), path, { recursive: true });
    writeManifest(path, { type: "commonjs" });
    const jest = join(project, "node_modules/jest/bin/jest.js");
    const { stdout } = await succeed(
      ["node", [jest, `--env=${environment}`, "--json", "--no-watchman"]],
      path,
    );
    expect(JSON.parse(stdout).numPassedTests).toBeGreaterThan(10);
  });
});

test("installs with bun add, without the optional peers, and runs on Bun", { timeout: SLOW }, async () => {
  const path = join(scratch, "bun");
  writeApp(path);
  // Bun would look for each package's siblings in the registry.
  const overrides = Object.fromEntries(
    Object.entries(tarballs).map(([name, file]) => [name, `file:${file}`]),
  );
  writeManifest(path, { overrides });
  const env = { ...(await registryEnv()), BUN_INSTALL_CACHE_DIR: join(scratch, "bun-cache") };
  await succeed(commandFor("bun", ["add", ...Object.values(tarballs)]), path, env);
  await expectProgram(commandFor("bun", ["--no-install", "threads.js"]), path);
  await expectProcesses(commandFor("bun", ["--no-install", "processes.js"]), path);
});

describe("contents", () => contentTests(project, tarballs));
describe("bundled for Node", () => bundlerTests(project, scratch));
describe("in Chromium", () => browserTests(project));
