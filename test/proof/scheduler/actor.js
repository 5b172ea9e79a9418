// A worker that plays one thread of each run.

import { parentPort, workerData } from "node:worker_threads";
import { Journal } from "../history/journal.js";
import { Baton } from "./baton.js";
import { Sandbox } from "./sandbox.js";
import { CALL, END } from "./steps.js";

/** The packages hold on to a little of each map until their thread returns to its event loop. */
const RUNS_PER_TURN = 500;

const { shared, me } = workerData;
const baton = new Baton(shared.baton, me);
const sandbox = new Sandbox(shared, baton, me % 2 === 0);
const journal = new Journal(shared.journals[me], shared.clock);
const script = new Journal(shared.script);
await sandbox.load();
parentPort.postMessage("ready");

function play({ threads }) {
  const map = sandbox.attach();
  const perform = sandbox.performer(map);
  for (const operation of threads[me]) {
    baton.step(0, CALL);
    baton.interruptible = operation[0] !== "endTurn";
    journal.record(operation, perform);
    baton.interruptible = false;
  }
  map.detach();
}

baton.awaitTurn();
for (let runs = 1, edition; ; runs++) {
  if (edition !== shared.edition[0]) [sandbox.settings] = script.records();
  edition = shared.edition[0];
  play(sandbox.settings);
  if (runs % RUNS_PER_TURN === 0) await new Promise(setImmediate);
  baton.step(0, END);
}
