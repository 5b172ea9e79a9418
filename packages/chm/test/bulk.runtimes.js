import * as bulk from "@concurrent-maps/bulk";
import { ConcurrentHashMap, WorkerPool } from "@concurrent-maps/chm";
import { assert, range, test } from "../../../test/harness/mod.js";

const map = new ConcurrentHashMap(range(200, (i) => [i, i * 1000]));
const pool = new WorkerPool({ size: 2 });

test("each bulk function is a method, which passes on every argument", async () => {
  const add = (a, b) => a + b;
  // The digits of all that the callback is given, so that no two variants agree.
  const measure = (...args) => args.reduce((sum, arg) => sum + JSON.stringify(arg).length, 0);
  const names = Object.keys(bulk).filter((name) => name !== "WorkerPool");
  assert.equal(names.length, 24);
  for (const name of names) {
    async function outcome(call) {
      if (name.startsWith("forEach")) {
        const context = new ConcurrentHashMap();
        await call((...args) => args.pop().increment(JSON.stringify(args)), { pool, context });
        await call(
          (...args) => args[0],
          (item, out) => out.increment(`${item}`),
          { pool, context },
        );
        return new Map(context);
      }
      const options = { pool, context: "abc" };
      if (name.startsWith("search"))
        return call((...args) => (`${args}`.startsWith("0,") ? args : null), options);
      return call(measure, ...(name.includes("To") ? [2 ** 31] : []), add, options);
    }
    const expected = await outcome((...args) => Reflect.get(bulk, name)(map, Infinity, ...args));
    assert.notEqual(expected, undefined);
    assert.deepEqual(await outcome((...args) => map[name](1, ...args)), expected, name);
  }
  assert.equal(await map.reduceValues(1, add), 19_900_000);
});

test("forEach without a threshold is Map's", async () => {
  const seen = [];
  const result = map.forEach(function (value) {
    this.push(value);
  }, seen);
  assert.deepEqual([result, seen.length], [undefined, 200]);
  assert.throws(() => map.forEach(1), TypeError);
  await assert.rejects(
    map.forEach("1", () => {}),
    /parallelismThreshold/,
  );
});

test("a key set in a context arrives as a KeySetView", async () => {
  const context = ConcurrentHashMap.newKeySet();
  await map.forEachKey(1, (key, set) => set.addAll([key % 10, "any"]), { pool, context });
  assert.deepEqual(new Set(context), new Set([...range(10), "any"]));
});
