import { fileURLToPath } from "node:url";
import { assert, commandFor, run, runtime, test } from "../../../test/harness/mod.js";

const MAIN = fileURLToPath(new URL("../dist/main.js", import.meta.url));
const example = (...args) => run(commandFor(runtime, [MAIN, ...args]));

test("each burst through two workers makes one query, and users get their own pages", async () => {
  const { status, stdout, stderr } = await example("--workers", "2");
  assert.equal(status, 0, stderr);
  assert.deepEqual(stdout.trim().split("\n").slice(1), [
    "40 x GET /votes, through 2 worker(s) -> votes: 0 (query 1)",
    "POST /votes -> counted",
    "40 x GET /votes, through 2 worker(s) -> votes: 1 (query 2)",
    "GET /me with the cookie user=ann -> hello, ann",
    "GET /me with the cookie user=bob -> hello, bob",
  ]);
});

test("a wrong option is named", async () => {
  const { status, stderr } = await example("--workers", "0");
  assert.equal(status, 1);
  assert.match(stderr, /--workers must be/);
});
