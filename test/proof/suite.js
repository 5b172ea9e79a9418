// What the quick and the long form of the scheduled tests share.

import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { Stage } from "./scheduler/stage.js";

const BUILD_TIMEOUT = 300_000;

/** Opens a stage for this file's tests. Returns a function that declares a group with a test for each job. */
export function onStage({ timeout, report = () => {} }) {
  let stage;
  beforeAll(async () => {
    stage = await Stage.open();
  }, BUILD_TIMEOUT);
  afterAll(() => stage?.close());

  function declareTests(jobs) {
    for (const job of jobs) {
      test(job.scenario ?? `seeds from ${job.from}`, { timeout }, async ({ signal }) => {
        signal.addEventListener("abort", () => stage.close());
        const tally = await stage.run(job);
        report(job, tally);
        expect(tally.schedules).toBeGreaterThan(10);
        if (job.shows) expect(tally[job.shows], `runs that show "${job.shows}"`).toBeGreaterThan(0);
      });
    }
  }

  return (title, jobs) => {
    // The disk tier has no scenarios of some kinds.
    if (jobs.length > 0) describe(title, () => declareTests(jobs));
  };
}
