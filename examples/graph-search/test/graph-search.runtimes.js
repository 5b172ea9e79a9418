import { fileURLToPath } from "node:url";
import { assert, commandFor, run, runtime, test } from "../../../test/harness/mod.js";

const main = fileURLToPath(new URL("../dist/main.js", import.meta.url));
const search = (...args) => run(commandFor(runtime, [main, ...args]));

test("the hardest board takes 31 legal moves, and half of the 9! boards are visited", async () => {
  const { status, stdout, stderr } = await search();
  assert.equal(status, 0, stderr);
  assert.match(stdout, /visited: 181440\nMoves: 31\n/);
  const board = [..."867254301"];
  for (const tile of stdout.match(/slide: (.*)/)[1].split(" ")) {
    const [from, to] = [board.indexOf(tile), board.indexOf("0")];
    assert.equal(Math.abs((from % 3) - (to % 3)) + Math.abs(Math.floor(from / 3) - Math.floor(to / 3)), 1);
    [board[from], board[to]] = ["0", tile];
  }
  assert.equal(board.join(""), "123456780");
});

test("a board with two tiles swapped has no solution", { skip: runtime !== "node" }, async () => {
  assert.match((await search("213456780")).stdout, /visited: 181440\nNo moves/);
});

test("anything but a board is refused", async () => {
  const { status, stderr } = await search("112345678");
  assert.equal(status, 2);
  assert.match(stderr, /digits 0 to 8/);
});
