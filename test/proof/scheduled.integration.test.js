import { MAPS, SUBJECTS } from "./maps.js";
import { random } from "./plan.js";
import { shortForm } from "./short-form.js";
import { onStage } from "./suite.js";

const declare = onStage({ timeout: 120_000 });
const CACHES = Object.keys(SUBJECTS).filter((name) => !(name in MAPS));

shortForm(declare, CACHES);
for (const map of Object.keys(SUBJECTS)) {
  declare(`${map}: random schedules`, [random(map, 0, map in MAPS ? 800 : 240)]);
}
