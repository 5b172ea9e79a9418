import { assert, describe, runtime, test } from "../harness/mod.js";
import { killWorkers, race } from "./free/runs.js";
import { IN_MEMORY } from "./maps.js";

const timeout = 1_800_000;
/** On Deno a terminated worker runs on, so those runs test something else and do not count as kills. */
const KILLS = runtime === "deno" ? 30 : 180;

for (const name of Object.keys(IN_MEMORY)) {
  describe(name, () => {
    const report = (what, tally) => console.log(`${runtime} ${name} ${what} ${JSON.stringify(tally)}`);

    test("free-running threads are linearizable", { timeout }, async () => {
      const tally = await race(name, { from: 1000, count: 30, operations: 2000 });
      report("racing", tally);
      assert.ok(tally.resizes > 0);
    });

    test("terminated workers break nothing", { timeout }, async () => {
      const tally = await killWorkers(name, { from: 1000, kills: KILLS });
      report("killed", tally);
      if (runtime !== "deno")
        assert.ok(tally.interrupted > KILLS / 4, "too few kills landed in an operation");
    });
  });
}
