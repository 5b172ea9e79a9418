import { fileURLToPath } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { Runner } from "./runner.js";
import { RUNTIMES } from "./runtimes.js";

const file = fileURLToPath(new URL("./fixtures/outcomes.js", import.meta.url));

test.each(RUNTIMES)("on %s, a test that fails, spins, blocks or exits fails alone", async (runtime) => {
  const runner = new Runner(runtime, file);
  onTestFinished(() => runner.close());
  const outcomes = {};
  for (const [index, { name, timeout }] of (await runner.list()).entries()) {
    outcomes[name] = await runner.run(index, timeout).catch((error) => error.message);
  }
  expect(outcomes).toStrictEqual({
    fails: "as planned",
    spins: "Killed at the time limit of 200 ms",
    blocks: "Killed at the time limit of 200 ms",
    exits: "The process ended early (exit code 0)",
    passes: undefined,
  });
});
