import { describe } from "vitest";
import { SUBJECTS } from "./maps.js";
import { crashes, interruptions, races, recounts } from "./plan.js";
import { onStage } from "./suite.js";

const declareAll = onStage({ timeout: 120_000 });
const declare = (title, jobs) =>
  declareAll(
    title,
    jobs.filter(({ slow }) => !slow),
  );

describe.for(Object.keys(SUBJECTS))("%s", (map) => {
  declare("every schedule with one preemption", races(map, 1));
  declare("a thread stopped at every step", crashes(map));
  declare("a thread stopped again and again", recounts(map));
  declare("a timeout at every step", interruptions(map, "timeout"));
});
