import { ConcurrentHashMap } from "@concurrent-maps/chm";
import { assert, range, seededRandom, test } from "../../../test/harness/mod.js";
import { NUMBER_SHAPE, VALUE_SHAPE_SHIFT } from "../../core/build/layout.js";

test("bytes that look like an entry of a number key are only a value", () => {
  const map = new ConcurrentHashMap();
  for (let absent = 100; absent < 300; absent++) {
    // After the 8 bytes that a number would take come a header, a key and a value.
    const forged = new DataView(new ArrayBuffer(32));
    forged.setUint32(8, (NUMBER_SHAPE << VALUE_SHAPE_SHIFT) | NUMBER_SHAPE, true);
    forged.setFloat64(16, absent, true);
    forged.setFloat64(24, 1, true);
    for (let key = 0; key < 20; key++) map.set(key, new Uint8Array(forged.buffer));
    assert.equal(map.get(absent), undefined);
  }
});

test("numbers are read back from bins that hold other kinds of entry too", () => {
  const values = [1, -0, 0.5, Number.NaN, -Infinity, "text", 2n, true];
  const entries = range(5000, (i) => [i % 7 === 0 ? `k${i}` : i / 4, values[i % 5 === 0 ? (i / 5) % 8 : 0]]);
  const map = new ConcurrentHashMap(entries);
  for (const [key, value] of entries) assert.equal(map.get(key), value);
  map.set(0, 1).set(Number.NaN, 2);
  assert.deepEqual([map.get(-0), map.get(0 / 0), map.get(-1)], [1, 2, undefined]);
});

test("regular number keys spread as random ones do, whatever the seed", () => {
  const SIZE = 4096;
  const patterns = [
    (i) => i,
    (i) => i * 2 ** 20,
    (i) => 1.7e12 + 1000 * i,
    (i) => i / 64,
    (i) => i * (2 ** 32 + 1),
  ];
  for (const pattern of patterns) {
    for (let seed = 0; seed < 8; seed++) {
      const map = new ConcurrentHashMap(range(SIZE, (i) => [pattern(i), i]));
      const inRange = (part) => {
        const found = [];
        const end = (part + 1) * 2 ** 28;
        for (let from = part * 2 ** 28; from < end; )
          from = map.table.scan(from, end, { wantKeys: true, pairs: found });
        return found.length / 2;
      };
      // 256 keys are expected in each sixteenth, and eight standard deviations are 124.
      for (const keys of range(16, inRange)) assert.ok(Math.abs(keys - 256) < 124, `${pattern}: ${keys}`);
      map.detach();
    }
  }
});

test("a deleted number is not found in what lies past the end of its bin's block", () => {
  const map = new ConcurrentHashMap();
  const model = new Map();
  const below = seededRandom(1);
  for (let step = 0; step < 50_000; step++) {
    const key = below(24);
    for (const each of [map, model]) step % 3 ? each.set(key, step) : each.delete(key);
    const other = below(24);
    assert.equal(map.get(other), model.get(other));
  }
});
