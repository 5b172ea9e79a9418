import { describe } from "vitest";
import { MAPS } from "./maps.js";
import { crashes, races, random } from "./plan.js";
import { onStage } from "./suite.js";

const declare = onStage({ timeout: 120_000 });

describe.for(Object.keys(MAPS))("%s", (map) => {
  describe("every schedule with one preemption", () => declare(races(map, 1)));
  describe("a thread stopped at every step", () => declare(crashes(map)));
  describe("random schedules", () => declare([random(map, 0, 800)]));
});
