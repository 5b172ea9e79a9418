import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { assert, commandFor, run, runtime, test } from "../../../test/harness/mod.js";

test("the example prints what its README says", async () => {
  const readme = readFileSync(new URL("../README.md", import.meta.url), "utf8");
  const { status, stdout } = await run(
    commandFor(runtime, [fileURLToPath(new URL("../main.js", import.meta.url))]),
  );
  assert.deepEqual([status, stdout], [0, readme.match(/```text\n([^`]+)/)[1]]);
});
