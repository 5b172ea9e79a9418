// Serves what `deno publish` would upload from a stand-in for JSR, and runs it on Deno by its jsr: names.
import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import ts from "typescript";
import { beforeAll, expect, test } from "vitest";
import { packages, ROOT, readJson, thirdParty } from "../../scripts/packages.ts";
import { commandFor } from "../harness/runtimes.js";
import {
  expectReport,
  FOLDERS,
  registryEnv,
  SLOW,
  scratchFolder,
  serve,
  succeed,
  writeApp,
} from "./support.js";

const [deno] = commandFor("deno", []);
const scratch = scratchFolder();
const env = { DENO_DIR: join(scratch, "cache") };
let dryRun;

beforeAll(async () => {
  const { stdout, stderr } = await succeed([deno, ["publish", "--dry-run", "--allow-dirty"]], ROOT, env);
  dryRun = stdout + stderr;
}, SLOW);

/** Publishing writes each bare import out in full, from the package's deno.json. */
function resolveImports(source, imports) {
  let text = source;
  for (const { fileName, pos } of ts.preProcessFile(source).importedFiles.sort((a, b) => b.pos - a.pos)) {
    const name = Object.keys(imports).find((each) => `${fileName}/`.startsWith(`${each}/`));
    if (name !== undefined) text = text.slice(0, pos + 1) + imports[name] + text.slice(pos + 1 + name.length);
  }
  return text;
}

/** The `[pathname, body]` pairs that JSR would have for a package. */
function published({ path }) {
  const { name, version, exports, imports } = readJson(join(path, "deno.json"));
  const base = pathToFileURL(path).href;
  const files = dryRun
    .match(/file:\S+(?= \()/g)
    .filter((url) => url.startsWith(`${base}/`))
    .map((url) => {
      const text = readFileSync(new URL(url), "utf8");
      return [
        url.slice(base.length),
        Buffer.from(url.endsWith(".ts") ? resolveImports(text, imports) : text),
      ];
    });
  const describe = (bytes) => ({
    size: bytes.length,
    checksum: `sha256-${createHash("sha256").update(bytes).digest("hex")}`,
  });
  const manifest = Object.fromEntries(files.map(([file, bytes]) => [file, describe(bytes)]));
  return [
    [`/${name}/meta.json`, JSON.stringify({ versions: { [version]: {} } })],
    [`/${name}/${version}_meta.json`, JSON.stringify({ exports, manifest })],
    ...files.map(([file, bytes]) => [`/${name}/${version}${file}`, bytes]),
  ];
}

test("deno publish accepts every package, with no slow types", () => {
  for (const { name, manifest } of packages)
    expect(dryRun).toContain(`Simulating publish of ${name}@${manifest.version}`);
  // Two imports have a URL that is known only at run time: a user's callback, and lmdb in the writer thread.
  expect(dryRun.match(/^warning.*\n.*/gim)).toEqual([
    expect.stringMatching(/unanalyzable-dynamic-import.*bulk/s),
    expect.stringMatching(/unanalyzable-dynamic-import.*lmdb\/writer/s),
  ]);
});

/** Runs a program of app/ with these permissions. Resolves to its output, and the paths that it asked JSR for. */
async function runFromJsr(program, permissions) {
  const registry = new Map(packages.flatMap(published));
  const requested = new Set();
  const origin = await serve((pathname) => {
    requested.add(pathname);
    return registry.get(pathname);
  });

  const project = join(scratch, "app");
  writeApp(project);
  const imports = [
    ...packages.map(({ name, manifest }) => [name, `jsr:${name}@${manifest.version}`]),
    ...packages
      .flatMap(({ path }) => Object.entries(readJson(join(path, "deno.json")).imports))
      .filter(([name]) => name in thirdParty("peerDependencies")),
  ];
  writeFileSync(join(project, "deno.json"), JSON.stringify({ imports: Object.fromEntries(imports) }));
  const args = ["run", "--quiet", "--no-prompt", ...permissions, program];
  const { stdout } = await succeed([deno, args], project, {
    ...env,
    ...(await registryEnv()),
    JSR_URL: `${origin}/`,
  });
  return { stdout, requested };
}

test("runs on Deno from HTTP, allowed only to read the program", { timeout: SLOW }, async () => {
  const { stdout, requested } = await runFromJsr("threads.js", ["--allow-read=."]);
  expectReport(stdout);
  for (const { name, manifest } of packages.filter(({ folder }) => FOLDERS.includes(folder)))
    expect(requested).toContain(`/${name}/${manifest.version}/src/mod.ts`);
});

test("keeps a cache on disk, with a writer thread that imports lmdb over HTTP", {
  timeout: SLOW,
}, async () => {
  expect((await runFromJsr("adapters.js", ["--allow-all"])).stdout).toBe("a worker\n");
});

test("shares a map between processes, from HTTP", { timeout: SLOW }, async () => {
  expect((await runFromJsr("processes.js", ["--allow-all"])).stdout).toBe("2\n");
});
