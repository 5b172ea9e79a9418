import assert from "node:assert/strict";
import { runInNewContext } from "node:vm";
import fc from "fast-check";
import { addExtension, Packr } from "msgpackr";
import { describe, expect, test } from "vitest";
import { MAX_VALUE_BYTES } from "../src/codec/bytes/packed.ts";
import { MAX_DEPTH } from "../src/codec/msgpack/format.ts";
import { deserialize, packStructured, unpackStructured } from "../src/codec/structured/serialize.ts";
import { cases, timeout } from "./fixtures/fuzz.js";
import { packShaped, serialize } from "./fixtures/serialize.js";
import { structuredValues } from "./fixtures/values.js";

const copy = (value) => deserialize(serialize(value));

/** With names and with shapes, read directly and from the stored format, which is the same for both. */
function assertClones(value, packAgain = packShaped) {
  const expected = structuredClone(value);
  const first = packStructured(value);
  const later = packAgain(value);
  for (const packed of [first, later]) {
    assert.deepEqual(unpackStructured(packed), expected);
    assert.equal(packed.size, packed.bytes.length);
  }
  assert.deepEqual(later.bytes, first.bytes);
  assert.deepEqual(deserialize(first.bytes), expected);
}

describe("what comes out equals structuredClone's copy", () => {
  test.for(Object.keys(structuredValues()))("%s", (name) => assertClones(structuredValues()[name]));

  test("generated values", { timeout }, () => {
    const text = fc.string({ unit: fc.nat(0xffff).map((unit) => String.fromCharCode(unit)) });
    const anything = fc.anything({
      key: fc.oneof(text, fc.constantFrom("__proto__", "constructor", "0", "7", "length")),
      values: [text, fc.double(), fc.integer(), fc.bigInt(), fc.constantFrom(null, undefined, true, -0)],
      withBoxedValues: true,
      withMap: true,
      withSet: true,
      withNullPrototype: true,
      withSparseArray: true,
      withTypedArray: true,
      maxDepth: 3,
    });
    const property = fc.property(anything, anything, (a, b) => assertClones([a, b, a]));
    fc.assert(property, { seed: 1, numRuns: cases(300) });
  });

  test("instances, subclasses and objects without a prototype", () => {
    class Point {
      x = 1;
      toJSON() {
        return "never called";
      }
    }
    class Lying extends Map {
      forEach() {}
      *[Symbol.iterator]() {}
    }
    class Failure extends TypeError {
      code = 5;
    }
    const hidden = Object.defineProperty({ [Symbol("s")]: 1 }, "hidden", { value: 1 });
    assertClones([
      new Point(),
      new Lying([[1, 2]]),
      new Failure("f"),
      new (class extends Array {})(2),
      hidden,
    ]);
    assertClones([Object.create(null), Object.create({ inherited: 1 }), Buffer.from("abc"), "ab".match(/b/)]);
  });

  test("values from another realm", () => {
    assertClones(
      runInNewContext(`({ a: [1, , 2], b: [new Date(1), new Map([[1, {}]]), new Set([2]), /x/g, Object(1n)],
        c: [new RangeError("r"), Int16Array.of(1), new ArrayBuffer(2), new DataView(new ArrayBuffer(1))] })`),
    );
  });

  test("long strings and wide containers", () => {
    const wide = Array.from({ length: 66_000 }, (_, i) => i);
    assertClones({ text: "é😀".repeat(70_000), wide, names: { ...wide } }, packStructured);
  });

  test("an invalid date, a stack, and the order of properties", () => {
    const error = new Error("e");
    error.cause = error;
    const out = copy({ z: new Date(Number.NaN), a: error });
    expect(Object.keys(out)).toEqual(["z", "a"]);
    expect(out.z.getTime()).toBeNaN();
    expect(out.a.stack).toBe(error.stack);
    expect(out.a.cause).toBe(out.a);
  });

  test("objects and arrays with scattered indices", () => {
    const object = { b: { toString: 1 }, 1000: [{}], 4294967294: 2, "1e9": 3, "": 4 };
    assertClones([
      object,
      object[1000],
      Object.assign([], { 900: 1, 4294967295: 2 }),
      Object.assign([1], { "1e9": 1 }),
    ]);
  });

  test("the longest array there is", () => {
    const out = copy(Object.assign(Array(2 ** 32 - 1), { 7: "x" }));
    expect([out.length, Object.entries(out)]).toEqual([2 ** 32 - 1, [["7", "x"]]]);
  });

  test("shared references stay shared", () => {
    const out = copy(structuredValues().shared);
    for (const [i, part] of out.a.entries()) expect(part).toBe(out.b[i]);
    for (const [i, part] of out[1].entries()) expect(part).toBe(out[2][i]);
  });
});

describe("bytes", () => {
  test("a view brings only the bytes that it covers", () => {
    const whole = new Uint8Array(1000).fill(9);
    const out = copy([whole.subarray(1, 3), whole.subarray(3, 4), new Uint8Array(new SharedArrayBuffer(1))]);
    expect(out.map((view) => [...new Uint8Array(view.buffer)])).toEqual([[9, 9], [9], [0]]);
    expect(out[2].buffer).toBeInstanceOf(ArrayBuffer);
  });

  test("overlapping views still overlap, and stay aligned", () => {
    const [bytes, floats] = copy(structuredValues().overlapping.slice(0, 2));
    expect([...new Uint8Array(bytes.buffer, 0, 5)]).toEqual([0, 0, 0, 3, 4]);
    floats[0] = 0;
    expect([...bytes]).toEqual([3, 4, 5, 6, 7, 0, 0, 0, 0]);
  });

  test("results outlive later calls", () => {
    const values = Array.from({ length: 400 }, (_, i) => ({ text: "x".repeat(i * 7) }));
    expect(values.map(serialize).map(deserialize)).toEqual(values);
  });

  test.for([1, 5000])("a value neither aliases nor marks its source (%i characters)", (length) => {
    const value = { text: "é".repeat(length), view: Uint8Array.of(1, 2), buffer: Uint8Array.of(3).buffer };
    const bytes = serialize(value);
    for (const Memory of [ArrayBuffer, SharedArrayBuffer]) {
      const source = new Uint8Array(new Memory(bytes.length + 1), 1);
      source.set(bytes);
      const out = deserialize(Object.preventExtensions(source));
      source.fill(0);
      assert.deepEqual(out, value);
    }
  });
});

describe("user code", () => {
  test("getters run once, and may serialize", () => {
    let calls = 0;
    const getter = { enumerable: true, get: () => copy({ n: ++calls }) };
    const out = copy([Object.defineProperty({}, "a", getter), Object.defineProperty(Array(3), 1, getter)]);
    expect([calls, out[0].a, out[1][1]]).toEqual([2, { n: 1 }, { n: 2 }]);
  });

  test("a getter's error passes through", () => {
    const error = new Error("mine");
    const get = () => {
      throw error;
    };
    assert.throws(
      () => serialize([Object.defineProperty({}, "a", { enumerable: true, get })]),
      (thrown) => thrown === error,
    );
  });

  test("another user of msgpackr may call in, and register what it likes", () => {
    const large = { text: "x".repeat(100_000) };
    const other = new Packr();
    const outer = Object.defineProperty({ a: "before" }, "b", { enumerable: true, get: () => copy(large) });
    expect(other.unpack(other.pack(outer))).toEqual({ a: "before", b: large });

    const before = serialize(structuredValues());
    for (const [type, Class] of [Object, Array, Date, Map, Set, Uint8Array, Error].entries()) {
      addExtension({ Class, type: type + 1, pack: () => Buffer.of(1), unpack: () => "hijacked" });
    }
    expect(other.unpack(other.pack(new Date()))).toBe("hijacked");
    assert.deepEqual(serialize(structuredValues()), before);
    assertClones(structuredValues());
  });
});

describe("refusals", () => {
  const detached = new Uint8Array(4);
  structuredClone(detached.buffer, { transfer: [detached.buffer] });

  test.for([
    [{ a: [0, 1, { b() {} }] }, "value.a[2].b: it is a function"],
    [{ "a b": Symbol("s") }, 'value["a b"]: it is a symbol'],
    [{ ok: { deep: [1] }, p: Promise.resolve() }, "value.p: it is an object of type Promise"],
    [new Map([[1, new WeakMap()]]), "value.values()[0]: it is an object of type WeakMap"],
    [new Map([[Symbol.iterator, 1]]), "value.keys()[0]: it is a symbol"],
    [new Set([1, new URL("file:///")]), "value.values()[1]: it is an object of type URL"],
    [Object.assign([], { 3: Object(Symbol("s")) }), "value[3]: it is an object of type Symbol"],
    [new Error("e", { cause: () => {} }), "value.cause: it is a function"],
    [{ toJSON: () => 1 }, "value.toJSON: it is a function"],
    [new SharedArrayBuffer(1), "value: it is an object of type SharedArrayBuffer"],
    [[new ArrayBuffer(1, { maxByteLength: 2 })], "value[0]: it is a resizable ArrayBuffer"],
    [[detached], "value[0]: it is a detached or imitation Uint8Array"],
    [[detached.buffer], "value[0]: it is a detached or imitation ArrayBuffer"],
    [[Object.create(Map.prototype)], "value[0]: it is a detached or imitation Map"],
  ])("case %#", ([value, message]) => {
    assert.throws(() => serialize(value), { name: "TypeError", message: `Cannot store ${message}` });
  });

  test.for([
    (inner) => [inner],
    (inner) => [null, inner],
    (inner) => ({ inner }),
    (inner) => ({ constructor: inner }),
    (inner) => Object.assign([], { 2: inner }),
    (inner) => new Map([[inner, 1]]),
    (cause) => Object.assign(new Error("e", { cause }), { stack: "" }),
  ])("nesting stops at the limit: %#", (wrap) => {
    let value = 1n;
    for (let i = 0; i < MAX_DEPTH; i++) value = wrap(value);
    const bytes = serialize(value);
    assert.deepEqual(serialize(deserialize(bytes)), bytes);
    assert.throws(() => serialize(wrap(value)), { name: "RangeError", message: /more than 1000 levels/ });
  });

  test("a value past the size limit", () => {
    const tooLarge = { name: "RangeError", message: /256 MiB/ };
    assert.throws(() => serialize([new Uint8Array(MAX_VALUE_BYTES)]), tooLarge);
    assert.throws(() => serialize(Array(100_000).fill("x".repeat(2 ** 20))), tooLarge);
  });
});
