import { inspect } from "node:util";
import { assert, test } from "../harness/mod.js";
import { KiB, MiB } from "./subject.js";

export function limits({ MapClass, exports, key, mapOf, numbered, assertHolds, inWorker, inWorkers }) {
  const { MapFullError } = exports;
  const maxBytes = 4 * MiB;

  /** Adds entries until the map refuses one; returns how many it took. */
  function fill(map, value) {
    for (let count = 0; count < maxBytes; count++) {
      try {
        map.set(key(count), value(count));
      } catch (error) {
        if (!(error instanceof MapFullError)) throw error;
        assert.match(error.message, /maxBytes/);
        assert.match(error.message, /4,?194,?304|4 MiB/);
        return count;
      }
    }
    assert.fail("the map never filled");
  }

  test("maxBytes runs from 512 KiB to 4 GiB", () => {
    for (const maxBytes of [512 * KiB, 1_000_001, 2 ** 32]) {
      const map = new MapClass(numbered(10), { maxBytes });
      assertHolds(map, numbered(10));
      assert.ok(map.stats().bytesReserved <= maxBytes);
    }
    for (const maxBytes of [512 * KiB - 1, 2 ** 32 + 1]) {
      assert.throws(() => new MapClass({ maxBytes }), { name: "RangeError", message: /maxBytes/ });
    }
  });

  test("a value over 256 MiB is refused before it takes any memory", () => {
    const map = mapOf("old");
    const { bytesReserved } = map.stats();
    for (const value of [new Uint8Array(256 * MiB + 1), "x".repeat(256 * MiB + 1)]) {
      assert.throws(() => map.set(key(0), value), { name: "RangeError", message: /256 MiB|268,?435,?456/ });
    }
    assertHolds(map, [[key(0), "old"]]);
    assert.equal(map.stats().bytesReserved, bytesReserved);
  });

  test("nesting past the limit is refused, not left to overflow the stack", () => {
    for (const wrap of [(inner) => [inner], (inner) => ({ inner }), (inner) => new Map([[1, inner]])]) {
      const nested = (depth) => Array.from({ length: depth }).reduce(wrap, 0);
      const map = mapOf(nested(50));
      assert.throws(() => map.set(key(0), nested(50_000)), {
        name: "RangeError",
        message: /nest|deep|depth/i,
      });
      // As text, because Bun's deepEqual takes exponential time on nested Maps.
      assert.equal(inspect(map.get(key(0)), { depth: 100 }), inspect(nested(50), { depth: 100 }));
    }
  });

  const fillings = {
    numbers: (i) => i,
    "1 KB strings": (i) => String(i).padEnd(1000, "x"),
    "100 KB strings": (i) => String(i).padEnd(100_000, "x"),
  };
  for (const [name, value] of Object.entries(fillings)) {
    test(`a map full of ${name} keeps them, and deleting makes room`, async () => {
      const map = new MapClass({ maxBytes });
      const count = fill(map, value);
      assert.ok(map.stats().bytesReserved <= maxBytes);
      assert.ok(map.stats().bytesUsed > maxBytes / 4, "full while mostly empty");
      assert.equal(map.size, count);
      assert.equal([...map].filter(([k, v]) => v === map.get(k)).length, count);
      for (let i = 0; i < count; i++) assert.ok(map.get(key(i)) === value(i));
      assert.equal(map.has(key(count)), false);

      // A thread that first arrives now has to find its own working space in the full map.
      const read = await inWorker(({ map }) => [map.get(key(0)), map.delete(key(0))], { map });
      assert.deepEqual(read, [value(0), true]);
      for (let i = 1; i < count / 2; i++) assert.equal(map.delete(key(i)), true);
      for (let i = 0; i < count / 4; i++) map.set(key(i), value(i));
      assert.equal(map.get(key(0)), value(0));
    });
  }

  test("a write that does not fit keeps the old value and leaks nothing", () => {
    const map = new MapClass([[key(0), "old"]], { maxBytes });
    const big = new Uint8Array(maxBytes);
    const { bytesUsed } = map.stats();
    for (let i = 0; i < 10; i++) {
      assert.throws(() => map.set(key(0), big), MapFullError);
      assert.throws(() => map.compute(key(0), () => big), MapFullError);
      assert.throws(() => map.computeIfAbsent(key(1), () => big), MapFullError);
    }
    assertHolds(map, [[key(0), "old"]]);
    assert.ok(map.stats().bytesUsed < bytesUsed + 64 * KiB);
    assertHolds(map.set(key(0), 0).set(key(1), 1), numbered(2));
  });

  test("after clear, a map that was full takes values of any size", () => {
    const map = new MapClass({ maxBytes });
    for (const size of [100, 100_000, 10, 1_000_000, 3000]) {
      const value = "x".repeat(size);
      const count = fill(map, () => value);
      // Tiny values lose most of the room to their keys and the table.
      assert.ok(count * (size + 100) > maxBytes / 4, `only ${count} values of ${size} bytes`);
      map.clear();
      assertHolds(map, []);
    }
  });

  test("threads that fill a map together lose nothing that they stored", async () => {
    const map = new MapClass({ maxBytes });
    const counts = await inWorkers(
      3,
      ({ map }, { index, count }) => {
        for (let i = 0; ; i++) {
          try {
            map.set(key(i * count + index), String(i).padEnd(200));
          } catch (error) {
            if (error.code !== "ERR_MAP_FULL") throw error;
            return i;
          }
        }
      },
      { map },
    );
    assert.equal(map.size, counts[0] + counts[1] + counts[2]);
    for (const [index, stored] of counts.entries()) {
      for (let i = 0; i < stored; i++) assert.equal(map.get(key(i * 3 + index)), String(i).padEnd(200));
    }
  });
}
