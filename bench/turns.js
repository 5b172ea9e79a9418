// Contenders take turns, a sample at a time, each in a process of its own. The machine's speed changes from second
// to second, and this way a slow spell falls on both sides of a ratio.

import { spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { childEnv } from "../test/harness/runtimes.js";
import { pinMainThread } from "./pin.js";

const WARM_UP_ROUNDS = 6;
const ROUNDS = 25;
/** It replaces the keys, so it must follow all the others. */
const LAST = "churn";

/**
 * Starts a process that prints the names of its operations, and then answers each name with a sample. `ask`
 * resolves to `undefined` once the process has failed, and `failure` says how.
 */
function start([command, args], timeout) {
  const child = spawn(command, args, { env: childEnv(), timeout, killSignal: "SIGKILL" });
  let stderr = "";
  child.stderr.setEncoding("utf8").on("data", (text) => {
    stderr += text;
  });
  // A process that has gone shows in its output.
  child.stdin.on("error", () => {});
  const closed = new Promise((resolve, reject) => {
    child.on("error", reject).on("close", (code, signal) => resolve(code ?? signal));
  });
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const player = {
    samples: {},
    failure: undefined,
    async ask(operation) {
      if (operation !== undefined) child.stdin.write(`${operation}\n`);
      const { value, done } = await lines.next();
      if (!done) return JSON.parse(value);
      player.failure = { status: await closed, stderr };
    },
    pin: () => pinMainThread(child.pid, command),
    stop() {
      child.stdin.end();
      return closed;
    },
  };
  return player;
}

async function play(players, operations) {
  for (let round = -WARM_UP_ROUNDS; round < ROUNDS; round++) {
    for (const operation of operations) {
      for (const player of players.filter(({ samples, failure }) => !failure && operation in samples)) {
        const sample = await player.ask(operation);
        if (round >= 0) player.samples[operation].push(sample);
      }
    }
  }
}

/** Resolves to `{ samples, failure }` for each command. */
export async function takeTurns(commands, timeout) {
  const players = commands.map((command) => start(command, timeout));
  // Nothing is timed until all have filled their maps.
  for (const player of players) for (const name of (await player.ask()) ?? []) player.samples[name] = [];
  if (!players.every((player) => player.failure || player.pin())) {
    console.log("  The contenders could not be kept on one core, so their ratios are less steady.");
  }
  const operations = [...new Set(players.flatMap(({ samples }) => Object.keys(samples)))];
  await play(
    players,
    operations.filter((name) => name !== LAST),
  );
  await play(players, [LAST]);
  await Promise.all(players.map((player) => player.stop()));
  return players;
}
