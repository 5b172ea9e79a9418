import { SUBJECTS } from "./maps.js";
import { random } from "./plan.js";
import { onStage } from "./suite.js";

const declare = onStage({ timeout: 120_000 });

for (const map of Object.keys(SUBJECTS)) {
  declare(`${map}: random schedules`, [random(map, 0, map === "cache" || map === "disk" ? 240 : 800)]);
}
