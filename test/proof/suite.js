// What the quick and the long form of the scheduled tests share.

import { afterAll, beforeAll, expect, test } from "vitest";
import { Stage } from "./scheduler/stage.js";

const BUILD_TIMEOUT = 300_000;

/** Opens a stage for this file's tests. Returns a function that declares one test for each of some jobs. */
export function onStage({ timeout, report = () => {} }) {
  let stage;
  beforeAll(async () => {
    stage = await Stage.open();
  }, BUILD_TIMEOUT);
  afterAll(() => stage?.close());

  return (jobs) => {
    for (const job of jobs) {
      test(job.scenario ?? `seeds from ${job.from}`, { timeout }, async ({ signal }) => {
        signal.addEventListener("abort", () => stage.close());
        const tally = await stage.run(job);
        report(job, tally);
        expect(tally.schedules).toBeGreaterThan(10);
        if (job.shows) expect(tally[job.shows], `runs that show "${job.shows}"`).toBeGreaterThan(0);
      });
    }
  };
}
