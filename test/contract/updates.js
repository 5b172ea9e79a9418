import { assert, test } from "../harness/mod.js";

export function updates({ MapClass, key, mapOf, numbered, assertHolds }) {
  const [a, b] = [key(0), key(1)];
  const pair = (...args) => args.slice(0, 2);

  test("compute inserts and updates, passing (value, key)", () => {
    const map = mapOf(1);
    assert.deepEqual(map.compute(a, pair), [1, a]);
    assert.deepEqual(map.compute(b, pair), [undefined, b]);
    assertHolds(map, mapOf([1, a], [undefined, b]));
  });

  test("computeIfPresent and computeIfAbsent run only when they apply", () => {
    const map = mapOf(1);
    assert.equal(map.computeIfPresent(b, assert.fail), undefined);
    assert.equal(map.computeIfAbsent(a, assert.fail), 1);
    assert.deepEqual(map.computeIfPresent(a, pair), [1, a]);
    assert.deepEqual(
      map.computeIfAbsent(b, (k) => [k]),
      [b],
    );
    assertHolds(map, mapOf([1, a], [b]));
  });

  test("merge stores the given value, or combines (old, given)", () => {
    const map = mapOf("old");
    assert.equal(map.merge(b, "given", assert.fail), "given");
    assert.deepEqual(map.merge(a, "given", pair), ["old", "given"]);
    assertHolds(map, mapOf(["old", "given"], "given"));
  });

  test("a callback that returns null or undefined means nothing", () => {
    for (const nothing of [() => null, () => undefined]) {
      const map = mapOf(0, 1, 2);
      const results = [
        map.compute(key(0), nothing),
        map.computeIfPresent(key(1), nothing),
        map.merge(key(2), 1, nothing),
        map.compute(key(3), nothing),
        map.computeIfAbsent(key(4), nothing),
      ];
      for (const result of results) assert.equal(result, undefined);
      assertHolds(map, []);
    }
  });

  test("a callback that throws, or returns what cannot be stored, changes nothing", () => {
    const failures = [
      [() => assert.fail("planned"), /planned/],
      [() => ({ method() {} }), TypeError],
      [async () => 1, TypeError],
      ["not a function", TypeError],
    ];
    for (const [fn, expected] of failures) {
      const map = mapOf(1);
      assert.throws(() => map.compute(a, fn), expected);
      assert.throws(() => map.compute(b, fn), expected);
      assert.throws(() => map.computeIfPresent(a, fn), expected);
      assert.throws(() => map.computeIfAbsent(b, fn), expected);
      assert.throws(() => map.getOrInsertComputed(b, fn), expected);
      assert.throws(() => map.merge(a, 2, fn), expected);
      assertHolds(map, [[a, 1]]);
      assertHolds(map.set(a, 0).set(b, 1), numbered(2));
    }
  });

  test("computeIfAbsent may nest, through shared bins and resizes", () => {
    const map = new MapClass({ initialCapacity: 1 });
    // Enough keys to outgrow any map's first table, while all the callbacks are running.
    const innermost = () => {
      map.putAll(numbered(1500).slice(500));
      return -1;
    };
    const depth = (i) => (i < 0 ? innermost() : map.computeIfAbsent(key(i), () => depth(i - 1) + 1));
    assert.equal(depth(499), 499);
    assertHolds(map, numbered(1500));
    assert.ok(map.stats().resizes > 0);
  });

  test("increment counts from 0 and returns the new number or bigint", () => {
    const map = new MapClass();
    assert.deepEqual([map.increment(a), map.increment(a, 2.5), map.increment(a, -3.5)], [1, 3.5, 0]);
    assert.deepEqual([map.increment(b, 2n ** 64n), map.increment(b)], [2n ** 64n, 2n ** 64n + 1n]);
    assertHolds(map, mapOf(0, 2n ** 64n + 1n));
  });

  test("increment adds as + does, across every width", () => {
    const sums = [
      [2 ** 31 - 1, 1],
      [-(2 ** 31), -1],
      [2 ** 53 - 1, 2],
      [0.1, 0.2],
      [1e308, 1e308],
      [5e-324, 5e-324],
      [Number.NaN, 1],
      [2n ** 63n - 1n, 1n],
      [-(2n ** 63n), -1n],
    ];
    for (const [start, delta] of sums) {
      const map = mapOf(start);
      assert.deepEqual([map.increment(a, delta), map.get(a)], [start + delta, start + delta]);
    }
  });

  test("increment refuses what is not numeric, and mixed types", () => {
    for (const [value, delta] of [
      ["1", 1],
      [true, 1],
      [{ n: 1 }, 1],
      [1, 1n],
      [1n, 1],
      [1, "1"],
      [1, null],
    ]) {
      const map = mapOf(value);
      assert.throws(() => map.increment(a, delta), TypeError);
      assertHolds(map, [[a, value]]);
    }
  });
}
