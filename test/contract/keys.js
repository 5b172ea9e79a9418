import { Buffer } from "node:buffer";
import { assert, test } from "../harness/mod.js";
import { NUMERICS, patterned, STRINGS } from "./samples.js";
import { KiB } from "./subject.js";

const LONGS = [0n, 1n, -1n, 2n ** 32n, 2n ** 53n + 1n, 2n ** 63n - 1n, -(2n ** 63n)];
const BYTES = [[], [0], [0, 0], [1], [49], [120]].map((bytes) => Uint8Array.from(bytes));
const KEYED_METHODS =
  `get set has delete getOrInsert getOrInsertComputed put putIfAbsent getOrDefault remove replace
  containsKey compute computeIfPresent computeIfAbsent merge increment`.split(/\s+/);

export function keys(subject) {
  const { MapClass, integerKeys, key } = subject;

  test("distinct keys stay distinct, and come back exact", () => {
    const all = integerKeys ? LONGS : [...STRINGS, ...NUMERICS, ...BYTES, "1", "true", true, false];
    const map = new MapClass(all.map((k, i) => [k, i]));
    assert.equal(map.size, all.length);
    for (const [k, i] of map) assert.deepEqual(k, all[i]);
    for (const [i, k] of all.entries()) assert.equal(map.remove(k), i);
    assert.equal(map.size, 0);
  });

  test("every method refuses a key of another type", () => {
    const map = new MapClass();
    const bad = integerKeys ? ["1", true] : [new Uint16Array(1), new ArrayBuffer(1)];
    for (const k of [null, undefined, {}, [1], new Date(0), Symbol("s"), () => 1, ...bad]) {
      for (const method of KEYED_METHODS) {
        const rest = /compute/i.test(method) ? [() => 1] : method === "merge" ? [1, () => 1] : [1];
        assert.throws(() => map[method](k, ...rest), TypeError, `${method} took a ${typeof k}`);
      }
    }
    assert.equal(map.size, 0);
  });

  // The seed is secret, so collisions cannot be aimed. Among this many keys about 19 pairs share 32 bits of hash.
  test("keys whose hashes collide are separate entries", () => {
    const count = 400_000;
    const map = new MapClass();
    for (let i = 0; i < count; i++) map.set(key(i), i);
    assert.equal(map.size, count);
    for (let i = 0; i < count; i++) if (map.get(key(i)) !== i) assert.fail(`wrong value for ${key(i)}`);
  });

  if (!integerKeys) generalKeys(subject);
}

function generalKeys({ MapClass }) {
  test("every method finds a string key, whatever its length and whichever character is the wide one", () => {
    const map = new MapClass();
    for (let length = 0; length <= 70; length++) {
      const ascii = "".padEnd(length, "abcdefg");
      for (const k of [ascii, ...["é", "\ud800"].flatMap((odd) => [odd + ascii, ascii + odd])]) {
        assert.ok(map.set(k, 1).has(k));
        assert.deepEqual([map.put(k, 2), map.increment(k), map.get(k), ...map.keys()], [1, 3, 3, k]);
        assert.ok(map.delete(k));
      }
    }
  });

  test("-0 is 0, and every NaN is one key", () => {
    const otherNaN = new Float64Array(BigUint64Array.of(0xfff8000000000123n).buffer)[0];
    const map = new MapClass().set(-0, "zero");
    assert.deepEqual([...map], [[0, "zero"]]);
    map.set(otherNaN, "nan");
    assert.deepEqual([map.get(0), map.get(Number.NaN), map.size], ["zero", "nan", 2]);
  });

  test("bytes are keys by content, copied on the way in and out", () => {
    const bytes = Uint8Array.of(1, 2, 3);
    const map = new MapClass().set(bytes, "found");
    bytes.fill(9);
    for (const k of map.keys()) k.fill(9);
    assert.equal(map.get(bytes), undefined);
    assert.equal(map.get(Uint8Array.of(0, 1, 2, 3, 4).subarray(1, 4)), "found");
    assert.equal(map.get(Buffer.from([1, 2, 3])), "found");
  });

  test("a key may take 64 KiB and no more", () => {
    const map = new MapClass();
    const makers = [(n) => "ÿ".repeat(n), (n) => "語".repeat(Math.ceil(n / 2)), patterned];
    for (const [i, make] of makers.entries()) {
      map.set(make(64 * KiB), i);
      assert.equal(map.get(make(64 * KiB)), i);
      assert.throws(() => map.set(make(64 * KiB + 1), i), { name: "RangeError", message: /64 KiB|65,?536/ });
    }
    assert.equal(map.size, makers.length);
    for (const [k, i] of map) assert.deepEqual(k, makers[i](64 * KiB));
  });

  test("long keys that differ in one place are distinct", () => {
    const marked = (at) => `${"x".repeat(at)}y`.padEnd(2000, "x");
    const map = new MapClass();
    for (let at = 0; at < 2000; at++) map.set(marked(at), at);
    for (let at = 0; at < 2000; at++) assert.equal(map.get(marked(at)), at);
  });
}
