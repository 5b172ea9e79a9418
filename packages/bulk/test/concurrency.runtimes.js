import { forEach, forEachValue, reduce, reduceValues, search } from "@concurrent-maps/bulk";
import {
  assert,
  createFlag,
  describe,
  raise,
  range,
  sharedInts,
  test,
  whenRaised,
  workersWith,
} from "../../../test/harness/mod.js";
import { add, KINDS, numbered, pool, triangle } from "./support.js";

for (const kind of KINDS) {
  const { inWorker, inWorkers } = workersWith(kind.module, "@concurrent-maps/bulk");

  describe(kind.Class.name, () => {
    test("each lasting key is visited once while others insert, delete and resize", async () => {
      const size = 2000;
      const map = numbered(size, kind);
      const [scanning, written, visits] = [createFlag(), createFlag(), sharedInts(size)];
      const resizes = map.stats().resizes;
      const writers = inWorkers(
        2,
        ({ map, scanning, visits }, { index }) => {
          waitFor(scanning);
          for (let i = 0; i < 20_000; i++) {
            const key = 1e6 + i * 2 + index;
            map.set(key, -1);
            if (i % 3 === 0) map.delete(key - 2);
            // Keep pace with the scan, so that every resize falls inside it.
            while (i % 100 === 0 && visits.reduce((a, b) => a + b) < i / 20) sleep(1);
          }
        },
        { map, scanning, visits },
      ).then(() => raise(written));

      const visit = (value, { scanning, written, visits }) => {
        if (value < 0) return;
        if (Atomics.exchange(scanning, 0, 1) === 0) Atomics.notify(scanning, 0);
        Atomics.add(visits, value, 1);
        Atomics.wait(written, 0, 0, visits.reduce((a, b) => a + b) > 1500 ? Infinity : 0.2);
      };
      await Promise.all([
        forEachValue(map, 1, visit, { pool, context: { scanning, written, visits } }),
        writers,
      ]);
      assert.deepEqual(
        [...visits],
        range(size, () => 1),
      );
      assert.ok(map.stats().resizes >= resizes + 2);
    });

    test("callbacks write to the map that they scan", async () => {
      const map = numbered(3000, kind);
      await forEach(map, 1, (value, key, map) => (value % 2 ? map.delete(key) : map.increment(key)), {
        pool,
        context: map,
      });
      assert.deepEqual(
        [...map.values()].sort((a, b) => a - b),
        range(1500, (i) => i * 2 + 1),
      );
    });

    test("in a context, the map and its views arrive attached", async () => {
      const [totals, seen] = [numbered(0, kind), numbered(0, kind)];
      const context = {
        deep: [new Map([["totals", totals]])],
        totals,
        seen: seen.keySet("yes"),
        values: seen.valuesView(),
      };
      const tally = (value, { deep, totals, seen, values }) => {
        if (deep[0].get("totals") !== totals) throw new Error("One map arrived as two");
        totals.increment(1, value);
        totals.compute(2, (count = { n: 0 }) => ({ n: count.n + 1 }));
        if (totals.synchronized) totals.synchronized(() => totals.set(3, (totals.get(3) ?? 0) + 1));
        else totals.merge(3, 1, (a, b) => a + b);
        if (seen.add(value).size === 0 || values.isEmpty()) throw new Error("The views are not live");
      };
      await forEachValue(numbered(1000), 1, tally, { pool, context });
      assert.deepEqual(
        [1, 2, 3].map((key) => totals.get(key)),
        [triangle(1000), { n: 1000 }, 1000],
      );
      assert.deepEqual(
        [...seen.values()],
        range(1000, () => "yes"),
      );
    });

    test("a worker starts a job, and still exits", async () => {
      const sum = await inWorker(({ map }) => reduceValues(map, 1, (a, b) => a + b), {
        map: numbered(500, kind),
      });
      assert.equal(sum, triangle(500));
    });
  });
}

test("concurrent jobs keep their results and failures apart", async () => {
  const scale = (value, _, factor) => {
    if (factor === 7) throw new Error("seven");
    return value * factor;
  };
  const results = await Promise.allSettled(
    range(30, (i) => reduce(numbered(100 + i), 1, scale, add, { pool, context: i })),
  );
  assert.deepEqual(
    results.map(({ value, reason }) => value ?? reason.message),
    range(30, (i) => (i === 7 ? "seven" : triangle(100 + i) * i)),
  );
});

test("a callback awaits a job of its own", async () => {
  const inner = (_value, _key, map) => map.reduceValues(1, (a, b) => a + b);
  assert.equal(await reduce(numbered(10), 1, inner, add, { pool, context: numbered(50) }), 10 * triangle(50));
});

test("while one callback is stuck, the other thread takes the remaining ranges", async () => {
  const size = 2000;
  const waitForOthers = (_, visits) => {
    if (Atomics.add(visits, 0, 1) > 0) return;
    while (Atomics.load(visits, 0) < 1900) Atomics.wait(visits, 1, 0, 1);
  };
  const visits = sharedInts(2);
  await forEachValue(numbered(size), 1, waitForOthers, { pool, context: visits });
  assert.equal(visits[0], size);
});

test("a search stops the other threads", async () => {
  const calls = sharedInts(2);
  const tenth = (_value, _key, calls) => {
    if (Atomics.add(calls, 0, 1) === 10) return "found";
    Atomics.wait(calls, 1, 0, 2);
  };
  assert.equal(await search(numbered(5000), 1, tenth, { pool, context: calls }), "found");
  assert.ok(calls[0] < 2000, `${calls[0]} calls`);
});

test("the caller's event loop runs during a job", async () => {
  const [begun, answered] = [createFlag(), createFlag()];
  const waitForCaller = (_, { begun, answered }) => {
    Atomics.store(begun, 0, 1);
    Atomics.wait(answered, 0, 0);
    return 1;
  };
  const job = reduceValues(numbered(100), 1, waitForCaller, add, { pool, context: { begun, answered } });
  await whenRaised(begun);
  raise(answered);
  assert.equal(await job, 100);
});
