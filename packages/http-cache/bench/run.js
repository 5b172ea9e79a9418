// Requests a second with and without the filter. Arguments: the runtimes to measure; by default all three.
import { spawn } from "node:child_process";
import { fileURLToPath } from "node:url";
import autocannon from "autocannon";
import { commandFor, RUNTIMES } from "../../../test/harness/runtimes.js";

const SERVER = fileURLToPath(new URL("./server.js", import.meta.url));
const ROUNDS = 3;
const SERVERS = [
  ["node", "node", "node:http"],
  ["node", "fetch", "@hono/node-server"],
  ["bun", "fetch", "Bun.serve"],
  ["deno", "fetch", "Deno.serve"],
];

async function start(runtime, adapter, mode) {
  const [command, args] = commandFor(runtime, [SERVER, adapter, mode]);
  const child = spawn(command, args, { stdio: ["ignore", "pipe", "inherit"], timeout: 120_000 });
  const port = await new Promise((resolve, reject) => {
    child.stdout.once("data", resolve);
    child.once("exit", () => reject(new Error(`The ${mode} server on ${runtime} did not start`)));
  });
  return { child, url: `http://127.0.0.1:${Number(port)}` };
}

/** Throws unless every request succeeded and the handler ran as often as it should have. */
async function measure({ url }, path, expectsHits) {
  const runs = async () => Number(await (await fetch(`${url}/runs`)).text());
  const before = await runs();
  const result = await autocannon({ url: url + path, connections: 32, duration: 0.8, sampleInt: 100 });
  const ran = (await runs()) - before;
  const served = result["2xx"];
  if (result.errors + result.non2xx > 0 || (expectsHits ? ran > 1 : ran < served)) {
    throw new Error(
      `${path}: ${served} served, ${result.errors + result.non2xx} failed, ${ran} handler runs`,
    );
  }
  return served / result.duration;
}

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const rate = (rates) => (Math.round(median(rates) / 100) * 100).toLocaleString("en");

const chosen = process.argv.length > 2 ? process.argv.slice(2) : RUNTIMES;
const unknown = chosen.find((name) => !RUNTIMES.includes(name));
if (unknown) throw new Error(`Unknown runtime "${unknown}". The runtimes are ${RUNTIMES.join(", ")}.`);

console.log("| Server | Handler | Without | With | Ratio (range) |\n| --- | --- | --: | --: | --: |");
for (const [runtime, adapter, name] of SERVERS.filter(([runtime]) => chosen.includes(runtime))) {
  const servers = await Promise.all(["plain", "cached"].map((mode) => start(runtime, adapter, mode)));
  try {
    for (const handler of ["page", "hello", "private"]) {
      const [plain, cached] = [[], []];
      for (let round = 0; round <= ROUNDS; round++) {
        plain.push(await measure(servers[0], `/${handler}`, false));
        cached.push(await measure(servers[1], `/${handler}`, handler !== "private"));
      }
      // The first round warms up.
      for (const rates of [plain, cached]) rates.shift();
      const ratios = cached.map((value, i) => value / plain[i]);
      const [mid, low, high] = [median(ratios), Math.min(...ratios), Math.max(...ratios)].map((n) =>
        n.toFixed(2),
      );
      console.log(`| ${name} | ${handler} | ${rate(plain)} | ${rate(cached)} | ${mid} (${low}–${high}) |`);
    }
  } finally {
    for (const { child } of servers) child.kill();
  }
}
