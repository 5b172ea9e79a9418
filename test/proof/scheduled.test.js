import { MAPS } from "./maps.js";
import { shortForm } from "./short-form.js";
import { onStage } from "./suite.js";

shortForm(onStage({ timeout: 120_000 }), Object.keys(MAPS));
