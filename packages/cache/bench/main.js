// Usage: npm run bench -- [hits] [rates] [workers] [--traces FOLDER]
// Exits with 1 if a target is missed. docs/cache-performance.md has the method and the figures.

import { resolve } from "node:path";
import process from "node:process";
import { parseArgs } from "node:util";
import { hits } from "./hits.js";
import { rates } from "./rates.js";
import { workers } from "./workers.js";

const BENCHMARKS = { hits, rates, workers };
const { values, positionals } = parseArgs({
  options: { traces: { type: "string" } },
  allowPositionals: true,
});
// npm runs a script in its package's folder, and says here where it was called from.
const traces = values.traces && resolve(process.env.INIT_CWD ?? ".", values.traces);

for (const name of positionals.length > 0 ? positionals : Object.keys(BENCHMARKS)) {
  if (!Object.hasOwn(BENCHMARKS, name))
    throw new Error(`No benchmark "${name}": choose hits, rates or workers`);
  if (name !== "hits" && !traces) {
    console.log(`${name}: skipped, since it needs --traces FOLDER`);
    if (positionals.length > 0) process.exitCode = 1;
    continue;
  }
  console.log(name);
  const rows = await BENCHMARKS[name](traces);
  console.table(rows);
  if (rows.some((row) => row.met === false)) process.exitCode = 1;
}
