import process from "node:process";
import { solve } from "./search.ts";

/** One of the two boards that take the most moves. */
const HARDEST = "867254301";

const [start = HARDEST, ...extra] = process.argv.slice(2);
if (extra.length > 0 || [...start].sort().join("") !== "012345678") {
  console.error(
    `graph-search: give one board, the digits 0 to 8 row by row with 0 for the gap, such as ${HARDEST}`,
  );
  process.exit(2);
}

const { path, visited } = await solve(start);
console.log(`Boards visited: ${visited}`);
if (path === undefined) {
  console.log("No moves solve this board.");
} else {
  const tiles = path.slice(1).map((board, i) => board[(path[i] as string).indexOf("0")]);
  console.log(`Moves: ${tiles.length}\nTiles to slide: ${tiles.join(" ")}`);
}
