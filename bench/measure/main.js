// Measures one contender on one workload, in a process of its own, and prints the samples as JSON: all
// at once, or one for each line of input if the workload takes turns.

import process from "node:process";
import { createInterface } from "node:readline";
import { CONTENDERS } from "../contenders.js";

const MODULES = {
  operations: "./operations.js",
  growth: "./growth.js",
  threads: "./threads.js",
  hotReads: "./hot-reads.js",
  messages: "./messages.js",
  wordCount: "./word-count.js",
  bulk: "./bulk.js",
};

const { workload, contender } = JSON.parse(process.argv[2]);
const method = contender === "postMessage" ? "messages" : workload.method;
const measure = (await import(MODULES[method]))[method];
const results = await measure(workload, await CONTENDERS[contender]?.(workload), contender);
const print = (value) =>
  new Promise((resolve) => process.stdout.write(`${JSON.stringify(value)}\n`, resolve));
if (workload.turns) {
  await print(Object.keys(results));
  for await (const operation of createInterface({ input: process.stdin }))
    await print(await results[operation]());
} else {
  await print(results);
}
process.exit(0);
