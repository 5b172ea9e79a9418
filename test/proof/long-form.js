// The long form of the scheduled tests. Each map has a file of its own in soak/, so that two run at once.

import { afterAll } from "vitest";
import { crashes, interruptions, races, random, recounts } from "./plan.js";
import { onStage } from "./suite.js";

const RANDOM_SCHEDULES = 12_000;
/** Past the seeds of the quick form. */
const FIRST_SEED = 800;

export function longForm(map, randomSchedules = RANDOM_SCHEDULES) {
  const totals = {};
  function report({ type, how = type }, { mostLost, ...counts }) {
    totals[`${map} ${how}`] ??= { scenarios: 0, mostLost: 0 };
    const total = totals[`${map} ${how}`];
    for (const [name, count] of Object.entries(counts)) total[name] = (total[name] ?? 0) + count;
    total.scenarios++;
    total.mostLost = Math.max(total.mostLost, mostLost);
  }
  afterAll(() => console.table(totals));

  const declare = onStage({ timeout: 1_800_000, report });
  declare("every schedule with two preemptions", races(map, 2));
  declare("a thread stopped at every step", crashes(map));
  declare("a thread stopped again and again", recounts(map));
  declare("a timeout at every step", interruptions(map, "timeout"));
  declare("a stack overflow at every step", interruptions(map, "overflow"));
  declare("random schedules", [random(map, FIRST_SEED, randomSchedules)]);
}
