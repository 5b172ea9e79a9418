import { inspect } from "node:util";
import { assert, test } from "../harness/mod.js";

export function basics({ MapClass, className, exports, key, mapOf, numbered, assertHolds }) {
  const [a, b, c] = [key(0), key(1), key(2)];

  test("constructs from nothing, options, entries or both", () => {
    const entries = numbered(3);
    assertHolds(new MapClass(), []);
    assertHolds(new MapClass({ loadFactor: 0.5, concurrencyLevel: 8, lockTimeout: 50 }), []);
    for (const source of [entries, new Map(entries), entries.values(), new MapClass(entries)]) {
      assertHolds(new MapClass(source), entries);
    }
    const both = new MapClass(entries, { maxBytes: 2 ** 24 });
    assertHolds(both, entries);
    assert.equal(both.stats().maxBytes, 2 ** 24);
  });

  test("a bad option is refused by name", () => {
    const bad = {
      initialCapacity: [-1, Number.NaN, "10"],
      loadFactor: [0, -1, Number.NaN],
      concurrencyLevel: [0, -1, Number.NaN],
      lockTimeout: [-1, Number.NaN, "1s"],
      maxBytes: [-1, Number.NaN, "1GB"],
      valueCodec: [{}, { name: "half", encode() {} }],
    };
    for (const [name, values] of Object.entries(bad)) {
      for (const value of values) {
        const expected = { name: /^(Range|Type)Error$/, message: new RegExp(name) };
        assert.throws(() => new MapClass({ [name]: value }), expected, `${name}: ${inspect(value)}`);
      }
    }
  });

  test("get, set, has, delete, clear and size act as Map's do", () => {
    const map = new MapClass();
    assert.deepEqual([map.get(a), map.has(a), map.delete(a), map.size], [undefined, false, false, 0]);
    assert.equal(map.set(a, 1), map);
    map.set(b, 2).set(a, 3);
    assert.deepEqual([map.get(a), map.has(a), map.size], [3, true, 2]);
    assert.deepEqual([map.delete(a), map.delete(a), map.has(a), map.size], [true, false, false, 1]);
    assert.equal(map.clear(), undefined);
    assertHolds(map, []);
  });

  test("falsy values are present", () => {
    for (const value of [0, "", false, 0n, Number.NaN]) {
      const map = mapOf(value);
      const reads = [
        map.getOrDefault(a, 1),
        map.putIfAbsent(a, 1),
        map.getOrInsert(a, 1),
        map.computeIfAbsent(a, () => 1),
        map.compute(a, (old) => old),
        map.get(a),
      ];
      for (const read of reads) assert.equal(read, value);
    }
  });

  test("getOrInsert and getOrInsertComputed return what the map then holds", () => {
    const map = mapOf("old");
    assert.equal(map.getOrInsert(a, "new"), "old");
    assert.equal(map.getOrInsert(b, "new"), "new");
    assert.equal(map.getOrInsertComputed(a, assert.fail), "old");
    assert.equal(map.getOrInsertComputed(c, String), String(c));
    assertHolds(map, mapOf("old", "new", String(c)));
  });

  test("put, putIfAbsent, remove and replace return the previous value", () => {
    const map = new MapClass();
    assert.deepEqual([map.replace(a, 0), map.remove(a), map.has(a)], [undefined, undefined, false]);
    assert.deepEqual([map.put(a, 1), map.put(a, 2), map.replace(a, 3)], [undefined, 1, 2]);
    assert.deepEqual([map.putIfAbsent(a, 4), map.putIfAbsent(b, 5)], [3, undefined]);
    assert.equal(map.remove(a), 3);
    assertHolds(map, [[b, 5]]);
  });

  test("remove and replace with an expected value say whether they acted", () => {
    const map = mapOf(1);
    assert.deepEqual([map.replace(a, 2, 3), map.replace(b, 1, 3), map.remove(a, "1")], [false, false, false]);
    assertHolds(map, [[a, 1]]);
    assert.deepEqual([map.replace(a, 1, 2), map.remove(a, 1), map.remove(a, 2)], [true, false, true]);
    assertHolds(map, []);
  });

  test("an expected value of undefined never makes a write unconditional", () => {
    const map = mapOf(1);
    for (const write of [() => map.remove(a, undefined), () => map.replace(a, undefined, 2)]) {
      try {
        assert.equal(write(), false);
      } catch (error) {
        if (!(error instanceof TypeError)) throw error;
      }
    }
    assert.throws(() => map.replace(a, 1, undefined), TypeError);
    assertHolds(map, [[a, 1]]);
  });

  test("the Java queries", () => {
    const map = mapOf("x", "y");
    assert.deepEqual([map.containsKey(a), map.containsKey(c)], [true, false]);
    assert.deepEqual([map.containsValue("y"), map.containsValue("z")], [true, false]);
    assert.deepEqual([map.getOrDefault(a, "d"), map.getOrDefault(c, "d")], ["x", "d"]);
    assert.deepEqual([map.isEmpty(), mapOf().isEmpty(), map.mappingCount()], [false, true, 2]);
  });

  test("putAll stores entry by entry", () => {
    const map = mapOf("old");
    map.putAll(new Map(numbered(2)));
    assert.throws(() => map.putAll(numbered(5, (i) => (i === 3 ? null : i))), TypeError);
    assertHolds(map, numbered(3));
  });

  test("replaceAll and removeIf pass (value, key)", () => {
    const map = new MapClass(numbered(100));
    map.replaceAll((value, k) => (k === key(value) ? value * 2 : -1));
    map.removeIf((value, k) => value >= 100 && k === key(value / 2));
    assertHolds(
      map,
      numbered(50, (i) => i * 2),
    );
  });

  test("equals compares contents", () => {
    const map = mapOf({ x: 1, y: 2 }, 2);
    assert.equal(map.equals(map), true);
    assert.equal(map.equals(mapOf({ y: 2, x: 1 }, 2)), true);
    for (const other of [
      mapOf({ x: 1, y: 2 }),
      mapOf({ x: 1, y: 2 }, 3),
      mapOf({ x: 1, y: 2 }, 2, 3),
      null,
    ]) {
      assert.equal(map.equals(other), false);
    }
  });

  test("a clone has the entries and options, and a life of its own", () => {
    const map = new MapClass(numbered(100), { maxBytes: 2 ** 24 });
    const clone = map.clone();
    assert.ok(clone instanceof MapClass);
    assert.equal(clone.stats().maxBytes, 2 ** 24);
    map.clear();
    clone.set(key(100), 100);
    assertHolds(clone, numbered(101));
    assertHolds(map, []);
  });

  test("stats follow growth, and a presized map does not resize", () => {
    const [grown, presized] = [new MapClass(), new MapClass({ initialCapacity: 20_000 })];
    const before = grown.stats();
    for (const map of [grown, presized]) map.putAll(numbered(20_000));
    const after = grown.stats();
    assert.deepEqual([before.size, before.resizes, after.size], [0, 0, 20_000]);
    for (const field of ["capacity", "bytesUsed", "resizes"]) assert.ok(after[field] > before[field], field);
    assert.ok(after.bytesUsed <= after.bytesReserved);
    assert.equal(presized.stats().resizes, 0);
  });

  test("prints its entries as Map does", () => {
    const entries = [[a, { n: 1 }]];
    assert.equal(inspect(new MapClass(entries)), inspect(new Map(entries)).replace("Map", className));
    assert.ok(inspect(new MapClass(numbered(10_000))).length < 10_000, "a large map is cut short");
  });

  test("the package exports the error classes, each with its code", () => {
    const codes = {
      MapFullError: "ERR_MAP_FULL",
      RecursiveUpdateError: "ERR_RECURSIVE_UPDATE",
      LockTimeoutError: "ERR_LOCK_TIMEOUT",
      SnapshotError: "ERR_SNAPSHOT",
    };
    for (const [name, code] of Object.entries(codes)) {
      const error = new exports[name]("message");
      assert.deepEqual([error instanceof Error, error.name, error.code], [true, name, code]);
    }
  });
}
