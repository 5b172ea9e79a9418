// npm run bench -- [--runtime node20,node24,bun,deno] [--only PATTERN] [--contender chm,Map] [--docs]

import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";
import process from "node:process";
import { parseArgs } from "node:util";
import { run } from "../test/harness/runtimes.js";
import { writeDocs } from "./report/docs.js";
import { formatSamples } from "./report/figures.js";
import { targetTable } from "./report/tables.js";
import { commandOf, missing, RUNTIMES, versionOf } from "./runtimes.js";
import { takeTurns } from "./turns.js";
import { WORKLOADS } from "./workloads.js";

const RESULTS = new URL("results.json", import.meta.url);
const TIME_LIMIT_MS = 240_000;
const OURS = /^(chm|long|reader)\b/;

const { values: options } = parseArgs({
  options: {
    runtime: { type: "string", default: Object.keys(RUNTIMES).join() },
    only: { type: "string", default: "" },
    contender: { type: "string" },
    docs: { type: "boolean", default: false },
  },
});

function refuse(message) {
  console.error(message);
  process.exit(2);
}

const runtimes = options.runtime.split(",");
const unknown = runtimes.find((name) => !(name in RUNTIMES));
if (unknown !== undefined) refuse(`No runtime "${unknown}". There are: ${Object.keys(RUNTIMES).join(", ")}`);
const workloads = WORKLOADS.filter(({ id }) => new RegExp(options.only).test(id));
if (workloads.length === 0)
  refuse(`No workload matches. There are:\n${WORKLOADS.map(({ id }) => id).join("\n")}`);

async function runAlone(command) {
  const { status, stdout, stderr } = await run(command, { timeout: TIME_LIMIT_MS });
  return status === 0 ? { samples: JSON.parse(stdout) } : { failure: { status, stderr } };
}

/** The samples of each contender that could run and did not fail. */
async function measure(runtime, workload) {
  const contenders = [];
  for (const contender of Object.keys(workload.contenders)) {
    if (options.contender?.split(",").includes(contender) === false) continue;
    const reason = await missing(workload, contender);
    if (reason === undefined) contenders.push(contender);
    else console.log(`  ${contender}: skipped; ${reason}`);
  }
  const commands = contenders.map((contender) => commandOf(runtime, workload, contender));
  const outcomes = workload.turns ? await takeTurns(commands, TIME_LIMIT_MS) : [];
  const measured = {};
  for (const [n, contender] of contenders.entries()) {
    const { samples, failure } = outcomes[n] ?? (await runAlone(commands[n]));
    if (failure) {
      if (OURS.test(contender)) process.exitCode = 1;
      console.log(`  ${contender}: failed (${failure.status})\n${failure.stderr.trim().slice(0, 2000)}`);
      continue;
    }
    const figures = Object.entries(samples).map(([name, list]) => `${name} ${formatSamples(list)}`);
    console.log(`  ${contender}: ${figures.join("; ")}`);
    measured[contender] = samples;
  }
  return measured;
}

// A run replaces whole workloads, so the two sides of a ratio always come from the same one.
const results = existsSync(RESULTS) ? JSON.parse(readFileSync(RESULTS, "utf8")) : {};
const fresh = {};
for (const runtime of runtimes) {
  const version = await versionOf(runtime);
  fresh[runtime] = { version, workloads: {} };
  for (const workload of workloads) {
    console.log(`${RUNTIMES[runtime]}: ${workload.id}`);
    const measured = await measure(runtime, workload);
    fresh[runtime].workloads[workload.id] = measured;
    if (options.contender !== undefined) continue;
    results[runtime] = { version, workloads: { ...results[runtime]?.workloads, [workload.id]: measured } };
    writeFileSync(RESULTS, JSON.stringify(results));
  }
}

console.log(`\n${targetTable(fresh)}`);
if (options.docs)
  writeDocs(results, `${availableParallelism()} cores of ${cpus()[0].model.trim()}, ${process.arch}`);
