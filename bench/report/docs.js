// Rewrites the generated parts of docs/performance.md, and its charts.

import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { RUNTIMES } from "../runtimes.js";
import { ratioChart } from "./chart.js";
import { figureTable, targetTable } from "./tables.js";

const docs = (path) => new URL(`../../docs/${path}`, import.meta.url);

const against = (peer, ours, workload, op) => [
  `${ours} ${op}, ${workload}`,
  (of) => of.ratio(workload, [peer, op], [ours, op]),
];

const CHARTS = {
  "against-map": [
    "Speed against a native Map, on one thread",
    [
      ...["1M", "4k"].flatMap((size) => [
        ...["get", "set", "iterate"].map((op) => against("Map", "long", `number keys, ${size}`, op)),
        against("Map", "long", `bigint keys, ${size}`, "get"),
        ...["get", "increment", "iterate"].map((op) =>
          against("Map", "chm", `fresh short keys, ${size}`, op),
        ),
        against("Map", "chm", `reused short keys, ${size}`, "get"),
        against("Map", "chm", `object values, ${size}`, "get"),
      ]),
      against("Map", "reader", "hot objects, 4k", "get"),
    ],
  ],
  "against-shared": [
    "ConcurrentHashMap's speed against other ways to share a map",
    ["sharedmap", "lmdb", "postMessage"].flatMap((peer) =>
      ["4k", "1M"].flatMap((size) =>
        ["get", "set"].map((op) => [
          `${peer}: ${op}, ${size}`,
          against(peer, "chm", `fresh short keys, ${size}`, op)[1],
        ]),
      ),
    ),
  ],
};

export function writeDocs(results, machine) {
  const versions = Object.keys(RUNTIMES)
    .filter((runtime) => runtime in results)
    .map((runtime) => `${RUNTIMES[runtime].split(" ")[0]} ${results[runtime].version}`);
  const sections = {
    machine: `Measured on ${machine}, with ${versions.join(", ")}.`,
    targets: targetTable(results),
    operations: figureTable(results, ["operations", "hotReads"]),
    growth: figureTable(results, ["growth"]),
    threads: figureTable(results, ["threads"]),
    jobs: figureTable(results, ["bulk", "wordCount"]),
  };
  const page = readFileSync(docs("performance.md"), "utf8").replace(
    /(<!-- bench:(\w+) -->\n)[\s\S]*?(<!-- \/bench -->)/g,
    (_, open, name, close) => `${open}\n${sections[name]}\n\n${close}`,
  );
  writeFileSync(docs("performance.md"), page);

  mkdirSync(docs("charts"), { recursive: true });
  for (const [name, [title, rows]] of Object.entries(CHARTS)) {
    writeFileSync(docs(`charts/${name}.svg`), ratioChart(title, results, rows));
  }
}
