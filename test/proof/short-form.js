// The scheduled tests that CI runs. The soak runs the long form.

import { describe } from "vitest";
import { crashes, interruptions, races, recounts } from "./plan.js";

/** `declareAll` is what `onStage` returns. */
export function shortForm(declareAll, subjects) {
  const declare = (title, jobs) =>
    declareAll(
      title,
      jobs.filter(({ slow }) => !slow),
    );

  describe.for(subjects)("%s", (map) => {
    declare("every schedule with one preemption", races(map, 1));
    declare("a thread stopped at every step", crashes(map));
    declare("a thread stopped again and again", recounts(map));
    declare("a timeout at every step", interruptions(map, "timeout"));
  });
}
