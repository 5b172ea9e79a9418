import { ConcurrentCache } from "@concurrent-maps/cache";
import { assert, test, workersWith } from "../../../test/harness/mod.js";
import { invalidationStorm, killStorm, writeStorm } from "./storms.js";

const { inWorkers } = workersWith("@concurrent-maps/cache");

test("racing writers keep the bound and exact counts", () => writeStorm("s3-fifo", 20_000));
test("no fetch returns what an earlier invalidation removed", () => invalidationStorm(10_000));
test("workers killed in mid-operation leave a sound cache", () => killStorm("s3-fifo", 5));

test("racing overwrites of a full cache evict nothing", async () => {
  const cache = new ConcurrentCache({ maxEntries: 20 });
  await inWorkers(
    3,
    ({ cache }) => {
      for (let i = 0; i < 20_000; i++) cache.set(i % 20, i);
    },
    { cache },
  );
  assert.deepEqual([cache.size, cache.stats().evictions], [20, 0]);
});
