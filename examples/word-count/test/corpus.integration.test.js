import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { beforeAll, expect, test } from "vitest";
import { RUNTIMES } from "../../../test/harness/mod.js";
import { wordCount } from "./cli.js";

/** The GNU Collaborative International Dictionary of English, from Debian's dict-gcide: ASCII but for 3 bytes. */
const CORPUS = "/usr/share/dictd/gcide.dict.dz";

const expected = new Map();
let total = 0;
let file;

/** One thread, a native Map, and none of the example's code: split at separators, then at loose apostrophes. */
function countAlone(bytes) {
  for (const line of bytes.toString("latin1").toLowerCase().split("\n")) {
    for (const token of line.split(/[^a-z0-9']+/)) {
      for (const word of token.includes("'") ? token.split(/^'+|'+$|''+/) : [token]) {
        if (word === "") continue;
        expected.set(word, (expected.get(word) ?? 0) + 1);
        total++;
      }
    }
  }
}

beforeAll(() => {
  const bytes = gunzipSync(readFileSync(CORPUS));
  expect(bytes.length).toBeGreaterThan(39e6);
  countAlone(bytes);
  const folder = mkdtempSync(join(tmpdir(), "gcide-"));
  file = join(folder, "gcide.txt");
  writeFileSync(file, bytes);
  return () => rmSync(folder, { recursive: true });
}, 60_000);

const runs = RUNTIMES.flatMap((runtime) => [1, 2, 8].map((workers) => [runtime, workers]));

test.each(runs)("%s with %i workers counts 40 MB as a single-threaded Map does", async (runtime, workers) => {
  const { status, stderr, counts, totals } = await wordCount(runtime, ["--workers", String(workers), file]);
  expect(status, stderr).toBe(0);
  expect(stderr).toMatch(/3 invalid UTF-8 characters .*line 110764/);
  expect([...expected].filter(([word, count]) => counts.get(word) !== count).slice(0, 10)).toEqual([]);
  expect([...totals, counts.size]).toEqual([total, expected.size, expected.size]);
});
