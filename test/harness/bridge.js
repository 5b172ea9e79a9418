import { afterAll, test } from "vitest";
import { Runner } from "./runner.js";

/** Declares a vitest test for each test in a `*.runtimes.js` file, to be run on `runtime`. */
export async function bridge(runtime, file) {
  const runner = new Runner(runtime, file);
  afterAll(() => runner.close());
  for (const [index, { name, timeout, skip }] of (await runner.list()).entries()) {
    test(name, { skip, timeout: 0 }, () => runner.run(index, timeout));
  }
}
