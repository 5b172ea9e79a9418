// Speed against a peer, as dots on a logarithmic scale: wins to the right of 1×, losses to the left.

import { RUNTIMES } from "../runtimes.js";
import { lookUp } from "./figures.js";

const COLOURS = { node20: "#0072b2", node24: "#56b4e9", bun: "#e69f00", deno: "#009e73" };
const WIDTH = 820;
const LEFT = 290;
const RIGHT = 30;
const TOP = 64;
const ROW = 22;

/** `rows` are `[label, (of) => ratio]`. */
export function ratioChart(title, results, rows) {
  const runtimes = Object.keys(COLOURS).filter((runtime) => runtime in results);
  const dots = rows
    .flatMap(([, ratio], row) =>
      runtimes.map((runtime) => ({ row, runtime, value: ratio(lookUp(results[runtime])) })),
    )
    .filter(({ value }) => Number.isFinite(value));
  const powers = [0, ...dots.map(({ value }) => Math.log2(value))];
  const low = Math.floor(Math.min(...powers));
  const high = Math.max(Math.ceil(Math.max(...powers)), 1);
  const x = (power) => (LEFT + ((power - low) / (high - low)) * (WIDTH - LEFT - RIGHT)).toFixed(1);
  const y = (row) => TOP + (row + 0.5) * ROW;
  const bottom = TOP + rows.length * ROW;

  const parts = [
    `<title>${title}</title>`,
    `<rect width="100%" height="100%" fill="#fff"/>`,
    `<rect x="${LEFT}" y="${TOP}" width="${x(0) - LEFT}" height="${bottom - TOP}" fill="#fbeaea"/>`,
    `<text x="12" y="24" font-size="15" font-weight="bold">${title}</text>`,
    ...runtimes.map(
      (runtime, n) =>
        `<circle cx="${LEFT + n * 90}" cy="46" r="5" fill="${COLOURS[runtime]}"/>` +
        `<text x="${LEFT + n * 90 + 10}" y="50">${RUNTIMES[runtime]}</text>`,
    ),
    ...rows.map(
      ([label], row) =>
        `<text x="${LEFT - 12}" y="${y(row) + 4}" text-anchor="end">${label}</text>` +
        `<path d="M${LEFT} ${y(row)}H${WIDTH - RIGHT}" stroke="#eee"/>`,
    ),
  ];
  for (let power = low; power <= high; power++) {
    parts.push(
      `<path d="M${x(power)} ${TOP}V${bottom}" stroke="${power === 0 ? "#333" : "#ddd"}"/>`,
      `<text x="${x(power)}" y="${bottom + 16}" text-anchor="middle">${power < 0 ? `1/${2 ** -power}` : `${2 ** power}×`}</text>`,
    );
  }
  for (const { row, runtime, value } of dots) {
    parts.push(
      `<circle cx="${x(Math.log2(value))}" cy="${y(row)}" r="5" fill="${COLOURS[runtime]}" opacity=".85"/>`,
    );
  }
  const size = `width="${WIDTH}" height="${bottom + 28}"`;
  return `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="sans-serif" font-size="12">\n${parts.join("\n")}\n</svg>\n`;
}
