// npm run bench -- [--runtime node20,node24,bun,deno] [--only PATTERN] [--contender chm,Map] [--docs]

import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";
import process from "node:process";
import { parseArgs } from "node:util";
import { run } from "../test/harness/runtimes.js";
import { writeDocs } from "./report/docs.js";
import { formatSamples } from "./report/figures.js";
import { targetTable } from "./report/tables.js";
import { commandOf, JAVA_PEERS, missing, RUNTIMES, versionOf } from "./runtimes.js";
import { WORKLOADS } from "./workloads.js";

const RESULTS = new URL("results.json", import.meta.url);
const TIME_LIMIT_MS = 240_000;
const OURS = ["chm", "long", "reader"];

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

async function measure(runtime, workload, contender) {
  const reason = await missing(workload, contender);
  if (reason !== undefined) return console.log(`  ${contender}: skipped; ${reason}`);
  const { status, stdout, stderr } = await run(commandOf(runtime, workload, contender), {
    timeout: TIME_LIMIT_MS,
  });
  if (status !== 0) {
    if (OURS.includes(contender)) process.exitCode = 1;
    return console.log(`  ${contender}: failed (${status})\n${stderr.trim().slice(0, 2000)}`);
  }
  const samples = JSON.parse(stdout);
  const figures = Object.entries(samples).map(([name, list]) => `${name} ${formatSamples(list)}`);
  console.log(`  ${contender}: ${figures.join("; ")}`);
  return samples;
}

// A run replaces whole workloads, so the two sides of a ratio always come from the same one.
const results = existsSync(RESULTS) ? JSON.parse(readFileSync(RESULTS, "utf8")) : {};
const fresh = {};
for (const runtime of runtimes) {
  const version = await versionOf(runtime);
  fresh[runtime] = { version, workloads: {} };
  for (const workload of workloads) {
    console.log(`${RUNTIMES[runtime]}: ${workload.id}`);
    const measured = {};
    for (const contender of Object.keys(workload.contenders)) {
      if (options.contender?.split(",").includes(contender) === false) continue;
      // Java does not depend on the runtime, so the first one's figures stand for all.
      const earlier = JAVA_PEERS.includes(contender) ? fresh[runtimes[0]].workloads[workload.id] : undefined;
      measured[contender] = earlier?.[contender] ?? (await measure(runtime, workload, contender));
    }
    fresh[runtime].workloads[workload.id] = measured;
    if (options.contender !== undefined) continue;
    results[runtime] = { version, workloads: { ...results[runtime]?.workloads, [workload.id]: measured } };
    writeFileSync(RESULTS, JSON.stringify(results));
  }
}

console.log(`\n${targetTable(fresh)}`);
if (options.docs)
  writeDocs(results, `${availableParallelism()} cores of ${cpus()[0].model.trim()}, ${process.arch}`);
