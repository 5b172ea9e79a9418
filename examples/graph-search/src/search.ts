import { forEachKey } from "@concurrent-maps/bulk";
import { type KeySetView, newKeySet } from "@concurrent-maps/chm";
import { neighbours, SOLVED } from "./puzzle.ts";

/** A smaller level is expanded sooner than it could be handed out. */
const THRESHOLD = 1000;
const EXPAND = { module: new URL("./puzzle.js", import.meta.url), export: "expand" };

export interface Outcome {
  /** A shortest run of boards from the start to the solved one, if there is any. */
  path: string[] | undefined;
  visited: number;
}

/** Walks back from the solved board, which is in the last level, through a neighbour in each earlier one. */
function pathThrough(levels: KeySetView<string>[]): string[] {
  const path = [SOLVED];
  for (const level of levels.slice(0, -1).reverse()) {
    path.unshift(neighbours(path[0] as string).find((board) => level.has(board)) as string);
  }
  return path;
}

/** Searches breadth first. The workers share out each level, and fill the next. */
export async function solve(start: string): Promise<Outcome> {
  const visited = newKeySet([start]);
  let level = newKeySet([start]);
  const levels = [level];
  while (!level.isEmpty() && !level.has(SOLVED)) {
    const next = newKeySet<string>();
    await forEachKey(level, THRESHOLD, EXPAND, { context: { visited, next } });
    levels.push(next);
    level = next;
  }
  return { path: level.isEmpty() ? undefined : pathThrough(levels), visited: visited.size };
}
