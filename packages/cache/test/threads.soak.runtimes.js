import { test } from "../../../test/harness/mod.js";
import { invalidationStorm, killStorm, writeStorm } from "./storms.js";

const LONG = { timeout: 600_000 };

test("invalidations race loads", LONG, () => invalidationStorm(1_000_000));
for (const policy of ["s3-fifo", "lru", "fifo"]) {
  test(`${policy}: writers race`, LONG, () => writeStorm(policy, 1_000_000));
  test(`${policy}: workers are killed`, LONG, () => killStorm(policy, 100));
}
