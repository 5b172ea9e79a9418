// Measures one contender on one workload, in a process of its own, and prints the samples as JSON.

import process from "node:process";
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
process.stdout.write(`${JSON.stringify(results)}\n`, () => process.exit(0));
