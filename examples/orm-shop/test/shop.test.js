import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { commandFor, run } from "../../../test/harness/mod.js";

test("the shop saves most queries, and ends with the cache equal to the database", async () => {
  const main = fileURLToPath(new URL("../dist/main.js", import.meta.url));
  const { status, stdout, stderr } = await run(commandFor("node", [main]), { timeout: 170_000 });
  expect(status, stderr).toBe(0);
  const [reads, queries, saved] = stdout
    .match(/(\d+) reads with (\d+) queries: (\d+)/)
    .slice(1)
    .map(Number);
  expect([reads, queries + saved]).toEqual([9600, 9600]);
  expect(queries).toBeLessThan(reads / 4);
  expect(stdout).toContain("68 items sold; 0 cached products differ");
}, 180_000);
