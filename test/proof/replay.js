// Replays the run that a failure names, and prints its history. Usage: node test/proof/replay.js SEED

import { parseSeed } from "./scheduler/seeds.js";
import { Stage } from "./scheduler/stage.js";

const job = { type: "replay", ...parseSeed(process.argv[2]) };
const stage = await Stage.open();
const { history, failure } = await stage.attempt(job);
await stage.close();
console.log([...history, "", failure?.message ?? "The run keeps every guarantee."].join("\n"));
process.exitCode = failure ? 1 : 0;
