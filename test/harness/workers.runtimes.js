import { arrive, assert, createFlag, raise, sharedInts, test, whenRaised, workersWith } from "./mod.js";

const { inWorker, inWorkers, startWorker } = workersWith();

test("workers share memory, and none passes a barrier early", async () => {
  const total = sharedInts(1);
  const indexes = await inWorkers(
    3,
    ({ total }, { index, count, barrier }) => {
      for (let round = 1; round <= 200; round++) {
        Atomics.add(total, 0, 1);
        arrive(barrier);
        assert.equal(Atomics.load(total, 0), round * count);
        arrive(barrier);
      }
      return index;
    },
    { total },
  );
  assert.deepEqual([indexes, total[0]], [[0, 1, 2], 600]);
});

test("a failure in a worker reaches the test", async () => {
  await assert.rejects(
    inWorker(() => assert.fail("from the worker")),
    /from the worker/,
  );
});

test("a spinning worker can be terminated", async () => {
  const started = createFlag();
  const worker = startWorker(
    ({ started }) => {
      for (;;) raise(started);
    },
    { started },
  );
  await whenRaised(started);
  await worker.terminate();
  assert.equal(await worker.result, undefined);
});
