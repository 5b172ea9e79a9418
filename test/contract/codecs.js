import { assert, test } from "../harness/mod.js";
import { jsonCodec } from "./samples.js";

export function codecs({ MapClass, integerKeys, exports, key, numbered, assertHolds }) {
  const [a, b] = [key(0), key(1)];

  test("a valueCodec encodes every value", () => {
    const valueCodec = {
      name: "url",
      encode: (url) => new TextEncoder().encode(String(url)),
      decode: (bytes) => new URL(new TextDecoder().decode(bytes)),
    };
    const map = new MapClass({ valueCodec }).set(a, new URL("file:///a")).set(b, "file:///b");
    assert.deepEqual([map.get(a).pathname, map.get(b).pathname], ["/a", "/b"]);
    assert.equal(map.compute(a, (url) => new URL("c", url)).pathname, "/c");
    assert.equal(map.clone().get(a).pathname, "/c");
    assert.deepEqual(
      [map.remove(a, new URL("file:///a")), map.remove(a, new URL("file:///c"))],
      [false, true],
    );
  });

  test("a keyCodec admits other keys, equal when their bytes are", { skip: integerKeys }, () => {
    const map = new MapClass({ keyCodec: jsonCodec() });
    map.increment({ x: 1 });
    map.increment({ x: 1 });
    assert.deepEqual([...map], [[{ x: 1 }, 2]]);
    assert.equal(map.get({ x: 2 }), undefined);
    assert.throws(() => map.set(null, 1), TypeError);
  });

  test("a codec that throws, or returns no bytes, changes nothing", () => {
    const json = jsonCodec();
    const encode = (value) => (value === "no bytes" ? value : json.encode(value));
    const map = new MapClass(numbered(1), { valueCodec: { ...json, encode } });
    assert.throws(() => map.set(a, 1n), /bigint/i);
    assert.throws(() => map.set(a, "no bytes"), TypeError);
    assertHolds(map, numbered(1));
  });

  test("a write that cannot decode the previous value changes nothing", () => {
    const json = jsonCodec();
    const map = new MapClass(numbered(1), { valueCodec: json });
    const broken = MapClass.attach(map.handle, {
      valueCodec: { ...json, decode: () => assert.fail("planned") },
    });
    for (const write of [() => broken.put(a, 1), () => broken.replace(a, 1), () => broken.remove(a)]) {
      assert.throws(write, /planned/);
      assertHolds(map, numbered(1));
    }
  });

  test("a codec may use the map that it serves", () => {
    const json = jsonCodec();
    const meddle = (fn) => (input) => {
      map.has(key(123_456_789));
      return fn(input);
    };
    const map = new MapClass({
      valueCodec: { name: "json", encode: meddle(json.encode), decode: meddle(json.decode) },
    });
    map.putAll(numbered(100));
    assertHolds(map, numbered(100));
  });

  for (const option of integerKeys ? ["valueCodec"] : ["keyCodec", "valueCodec"]) {
    test(`attach and restore need a ${option} of the same name`, () => {
      const right = { [option]: jsonCodec("json-v1") };
      const map = new MapClass(numbered(3), right);
      assertHolds(MapClass.attach(map.handle, right), numbered(3));
      assertHolds(MapClass.restore(map.snapshot(), right), numbered(3));
      for (const wrong of [undefined, { [option]: jsonCodec("json-v2") }]) {
        assert.throws(() => MapClass.attach(map.handle, wrong), { name: "TypeError", message: /json-v1/ });
        assert.throws(() => MapClass.restore(map.snapshot(), wrong), exports.SnapshotError);
      }
      assert.throws(() => MapClass.attach(new MapClass().handle, right), TypeError);
    });
  }
}
