import { ConcurrentHashMap } from "@concurrent-maps/chm";
import { assert, range, test } from "../../../test/harness/mod.js";
import { summarize } from "../dist/summary.js";

test("a vocabulary large enough for the pool gives exact totals and top words", async () => {
  const counts = new ConcurrentHashMap(range(200_000, (i) => [`w${i}`, 1]));
  counts.putAll([
    ["b", 5],
    ["a", 5],
    ["c", 9],
  ]);
  const top = [
    ["c", 9],
    ["a", 5],
    ["b", 5],
    ["w0", 1],
  ];
  assert.deepEqual(await summarize(counts, 4), { total: 200_019, distinct: 200_003, top });
});
