import { cpSync, existsSync, readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { build as esbuild } from "esbuild";
import { chromium } from "playwright-core";
import { build as vite } from "vite";
import { afterAll, beforeAll, expect, test } from "vitest";
import { expectReport, SLOW, serve, writeApp } from "./support.js";

/** The caches are for servers. */
const FOR_PAGES = ["bulk", "chm", "core", "nbhm-long", "reader-map"];

const ISOLATION = {
  "Cross-Origin-Opener-Policy": "same-origin",
  "Cross-Origin-Embedder-Policy": "require-corp",
};
/** What the guides say that a policy must allow, and no more. */
const POLICY = {
  "Content-Security-Policy": "default-src 'self'; script-src 'self' 'unsafe-eval'; worker-src 'self' blob:",
};

const FLAGS = [
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];

function findChromium() {
  const { CHROMIUM, PATH } = process.env;
  const onPath = PATH.split(delimiter).map((folder) => join(folder, "chromium"));
  const path = CHROMIUM ?? onPath.find((each) => existsSync(each));
  if (path === undefined) throw new Error("Install chromium, or set CHROMIUM to the path of such a browser.");
  return path;
}

/** Tests of a page that is built from the packages installed in `project`. */
export function browserTests(project) {
  const root = join(project, "page");
  let browser;

  beforeAll(async () => {
    writeApp(root, FOR_PAGES);
    await vite({ root, logLevel: "error", worker: { format: "es" }, build: { outDir: "vite" } });
    await esbuild({
      absWorkingDir: root,
      entryPoints: ["page.js", "page-worker.js"],
      outdir: "esbuild",
      bundle: true,
      minify: true,
      format: "esm",
    });
    cpSync(join(root, "index.html"), join(root, "esbuild", "index.html"));
    browser = await chromium.launch({ executablePath: findChromium(), args: FLAGS });
  }, SLOW);

  afterAll(() => browser?.close(), SLOW);

  async function runPage(bundler, headers) {
    const origin = await serve((pathname) => {
      const file = join(root, bundler, pathname);
      return existsSync(file) ? readFileSync(file) : undefined;
    }, headers);
    const page = await browser.newPage();
    const errors = [];
    page.on("pageerror", (error) => errors.push(error));
    await page.goto(`${origin}/index.html`);
    expect(errors).toEqual([]);
    return page.evaluate(() => globalThis.runProgram());
  }

  for (const bundler of ["esbuild", "vite"]) {
    test(`built by ${bundler}, runs on the main thread and in Web Workers`, async () => {
      expectReport(await runPage(bundler, { ...ISOLATION, ...POLICY }), FOR_PAGES);
    });
  }

  test("without isolation, loads, and then fails with an error that names both headers", async () => {
    const outcome = runPage("vite", {});
    for (const [name, value] of Object.entries(ISOLATION))
      await expect(outcome).rejects.toThrow(`${name}: ${value}`);
  });
}
