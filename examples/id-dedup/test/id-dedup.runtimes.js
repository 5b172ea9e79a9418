import { fileURLToPath } from "node:url";
import { assert, commandFor, run, runtime, test } from "../../../test/harness/mod.js";

const MAIN = fileURLToPath(new URL("../dist/main.js", import.meta.url));
const dedup = (...args) => run(commandFor(runtime, [MAIN, ...args]));

test("each ID is handled once, and every repeat is dropped", async () => {
  const { status, stdout, stderr } = await dedup("--messages", "90000", "--workers", "3");
  assert.equal(status, 0, stderr);
  const total = (pattern) => [...stdout.matchAll(pattern)].reduce((sum, [, count]) => sum + Number(count), 0);
  assert.deepEqual(
    [/handled (\d+)/g, /dropped (\d+)/g, /(\d+) distinct/g].map(total),
    [90_000, 90_000, 90_000],
  );
});

test("a wrong option is named", async () => {
  const { status, stderr } = await dedup("--workers", "0");
  assert.equal(status, 2);
  assert.match(stderr, /--workers must be a whole number/);
});
