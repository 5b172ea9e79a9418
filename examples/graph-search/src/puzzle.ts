import type { KeySetView } from "@concurrent-maps/chm";

/** A board is its nine squares, row by row. 0 is the gap. */
export const SOLVED = "123456780";
const WIDTH = 3;

export interface Sets {
  visited: KeySetView<string>;
  next: KeySetView<string>;
}

/** The boards that are one move away. */
export function neighbours(board: string): string[] {
  const gap = board.indexOf("0");
  const squares = [gap - WIDTH, gap + WIDTH];
  if (gap % WIDTH > 0) squares.push(gap - 1);
  if (gap % WIDTH < WIDTH - 1) squares.push(gap + 1);
  return squares.flatMap((square) => {
    const tile = board[square];
    return tile === undefined ? [] : board.replace(tile, "_").replace("0", tile).replace("_", "0");
  });
}

/** Runs in the workers. Of all the threads that reach a board, `addIfAbsent` picks one to queue it. */
export function expand(board: string, { visited, next }: Sets): void {
  for (const neighbour of neighbours(board)) if (visited.addIfAbsent(neighbour)) next.add(neighbour);
}
