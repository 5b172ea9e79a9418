import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { run } from "../../../test/harness/mod.js";

test("a snapshot keeps no entry on the JavaScript heap", async () => {
  const program = fileURLToPath(new URL("fixtures/large-snapshot.js", import.meta.url));
  expect(await run(["node", ["--max-old-space-size=16", program]])).toMatchObject({
    status: 0,
    stdout: "300000\n",
  });
});
