import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { commandFor, run } from "../../../test/harness/mod.js";

const CORE = fileURLToPath(new URL("..", import.meta.url));

test("the addon's binaries are what its source compiles to", async ({ onTestFinished, skip }) => {
  const { stdout } = await run(["clang", ["--version"]]);
  skip(!stdout.includes("Debian clang version 14."), "Another compiler makes other bytes");
  const folder = mkdtempSync(join(tmpdir(), "addon-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const built = await run(commandFor("bun", ["../../scripts/build-addon.ts", "compile", folder]), {
    cwd: CORE,
  });
  expect(built).toMatchObject({ status: 0, stderr: "" });
  const binaries = readdirSync(join(CORE, "addon")).filter((file) => file.endsWith(".node"));
  expect(readdirSync(folder)).toEqual(binaries);
  for (const file of binaries) {
    expect(readFileSync(join(folder, file)).equals(readFileSync(join(CORE, "addon", file))), file).toBe(true);
  }
});
