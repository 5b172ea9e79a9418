import { assert, describe, test } from "../harness/mod.js";
import { killWorkers, race } from "./free/runs.js";
import { IN_MEMORY } from "./maps.js";

for (const name of Object.keys(IN_MEMORY)) {
  describe(name, () => {
    test("free-running threads are linearizable", { timeout: 120_000 }, async () => {
      const { resizes } = await race(name, { from: 0, count: 5, operations: 800 });
      assert.ok(resizes > 0);
    });

    test("terminated workers break nothing", { timeout: 120_000 }, async () => {
      await killWorkers(name, { from: 0, kills: 4 });
    });
  });
}
