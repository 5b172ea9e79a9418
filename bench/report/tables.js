import { RUNTIMES } from "../runtimes.js";
import { WORKLOADS } from "../workloads.js";
import { formatSamples, lookUp } from "./figures.js";
import { isMet, TARGETS } from "./targets.js";

const runtimesOf = (results) => Object.keys(RUNTIMES).filter((runtime) => runtime in results);

function table(labels, results, rows) {
  const head = [...labels, ...runtimesOf(results).map((runtime) => RUNTIMES[runtime])];
  const rule = head.map((_, column) => (column < labels.length ? "---" : "--:"));
  return [head, rule, ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

export function targetTable(results) {
  const rows = TARGETS.flatMap((target) => {
    const { name, atLeast, atMost, bun, unit = "×" } = target;
    const cells = runtimesOf(results).map((runtime) => {
      const value = target.value(lookUp(results[runtime]));
      if (Number.isNaN(value)) return "–";
      const text = `${value.toFixed(value < 10 ? 2 : 1)}${unit}`;
      if (runtime === "bun" && bun === null) return `(${text})`;
      return isMet(target, runtime, value) ? text : `**${text} ✗**`;
    });
    const goal = atMost === undefined ? `≥ ${atLeast}${unit}` : `≤ ${atMost}${unit}`;
    return cells.every((cell) => cell === "–")
      ? []
      : [[name, bun ? `${goal} (Bun ${bun}${unit})` : goal, ...cells]];
  });
  return table(["Measure", "Target"], results, rows);
}

/** Every figure of the workloads that are measured by one method. */
export function figureTable(results, methods) {
  const rows = WORKLOADS.filter(({ method }) => methods.includes(method)).flatMap(({ id, contenders }) => {
    const samples = (contender) =>
      runtimesOf(results).map((runtime) => results[runtime].workloads[id]?.[contender]);
    const operationsOf = (contender) => samples(contender).flatMap((measured) => Object.keys(measured ?? {}));
    const names = Object.keys(contenders);
    return [...new Set(names.flatMap(operationsOf))]
      .flatMap((operation) =>
        names
          .filter((contender) => operationsOf(contender).includes(operation))
          .map((contender, n) => [
            n === 0 ? operation : "",
            contender,
            ...samples(contender).map((measured) => formatSamples(measured?.[operation])),
          ]),
      )
      .map((cells, n) => [n === 0 ? id : "", ...cells]);
  });
  return table(["Workload", "Operation", "Contender"], results, rows);
}
