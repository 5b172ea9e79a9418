import * as bulk from "@concurrent-maps/bulk";
import { assert, describe, range, sharedInts, test } from "../../../test/harness/mod.js";
import { add, KINDS, numbered, pool, threadOf, union } from "./support.js";

const SIZE = 600;

// Each measure takes what its variant is given to a number that differs for each entry.
const digits = (key) => Number(String(key).replace("k", ""));
const PARTS = [
  ["", "", (value, key) => Number(String(key).replace("k", "")) * 2 + Number(String(value).replace("k", ""))],
  ["Key", "Keys", (key) => Number(String(key).replace("k", "")) * 3],
  ["Value", "Values", (value) => Number(String(value).replace("k", "")) * 3],
  [
    "Entry",
    "Entries",
    ([key, value]) => Number(String(key).replace("k", "")) + Number(String(value).replace("k", "")) * 2,
  ],
];
const MEASURES = range(SIZE, (i) => i * 3);
const SUM = MEASURES.reduce(add);

/** A self-contained callback that gives `body` the measure as `n`, and the context as `c`. */
const measured = (measure, body) =>
  new Function("...args", `const n = (${measure})(...args), c = args.at(-1); return ${body}`);

const SOURCES = KINDS.flatMap((kind) => [
  [kind.Class.name, (size) => numbered(size, kind)],
  [`the keys of a ${kind.Class.name}`, (size) => numbered(size, kind).keySet()],
]);

for (const [name, make] of SOURCES) {
  describe(name, () => {
    for (const threshold of [1, SIZE, SIZE + 1, Infinity]) {
      test(`every variant gives the sequential answer at threshold ${threshold}`, async () => {
        const source = make(SIZE);
        const call = (method, ...args) => Reflect.get(bulk, method)(source, threshold, ...args);
        for (const [one, many, measure] of PARTS) {
          const context = sharedInts(SIZE);
          const options = { pool, context };
          assert.equal(
            await call(`forEach${one}`, measured(measure, "Atomics.add(c, n / 3, 1)"), options),
            undefined,
          );
          const even = measured(measure, "n % 2 ? null : n");
          await call(`forEach${one}`, even, (n, c) => Atomics.add(c, n / 3, 10), options);
          assert.deepEqual(
            [...context],
            range(SIZE, (i) => (i % 2 ? 1 : 11)),
          );

          assert.equal(await call(`search${many}`, measured(measure, "n === 0 ? n : null"), options), 0);
          assert.equal(await call(`search${many}`, measured(measure, "undefined"), options), undefined);

          assert.equal(await call(`reduce${many}`, measure, add, options), SUM);
          assert.equal(
            await call(`reduce${many}`, even, add, options),
            MEASURES.filter((n) => n % 2 === 0).reduce(add),
          );
          assert.equal(await call(`reduce${many}ToDouble`, measure, 0.5, add, options), SUM + 0.5);
          const int = await call(`reduce${many}ToInt`, measure, 2 ** 31 - 1, add, options);
          assert.equal(int, SUM - 1 - 2 ** 31);
          const long = await call(
            `reduce${many}ToLong`,
            measured(measure, "BigInt(n)"),
            2n ** 63n - 1n,
            add,
            options,
          );
          assert.equal(long, BigInt(SUM) - 1n - 2n ** 63n);
        }

        const greater = (a, b) => (String(a).padStart(12) > String(b).padStart(12) ? a : b);
        assert.deepEqual(await call("reduceKeys", greater, { pool }), [...source.keys()].reduce(greater));
        assert.deepEqual(await call("reduceValues", greater, { pool }), [...source.values()].reduce(greater));
        assert.deepEqual(
          await call("reduceEntries", greater, { pool }),
          [...source.entries()].reduce(greater),
        );
      });
    }

    test("from the threshold up the work runs on two workers, and below it on the caller", async () => {
      // Large enough that neither worker's first range is empty.
      const source = make(8000);
      const threadsAt = (threshold) => bulk.reduce(source, threshold, threadOf, union, { pool });
      for (const threshold of [0, 1, 8000])
        assert.equal(union(await threadsAt(threshold), threadOf()).size, 3);
      for (const threshold of [8001, Infinity]) assert.deepEqual(await threadsAt(threshold), threadOf());
    });

    test("a callback takes the value and then the key", async () => {
      const source = make(SIZE);
      const pairs = await bulk.reduce(
        source,
        1,
        (value, key) => [[key, value]],
        (a, b) => a.concat(b),
        { pool },
      );
      assert.deepEqual(
        pairs.sort(([a], [b]) => digits(a) - digits(b)),
        [...source.entries()].sort(([a], [b]) => digits(a) - digits(b)),
      );
    });

    test("when empty it reduces to nothing, or to the basis", async () => {
      for (const threshold of [0, 1, Infinity]) {
        assert.equal(await bulk.reduceValues(make(0), threshold, add), undefined);
        assert.equal(await bulk.reduceToLong(make(0), threshold, () => 1, 7, add), 7n);
      }
    });
  });
}
