import { extensionOf } from "@concurrent-maps/core/internal/tables";
import { ConcurrentReaderHashMap } from "@concurrent-maps/reader-map";
import {
  assert,
  createFlag,
  raise,
  range,
  seededRandom,
  sharedInts,
  test,
  whenRaised,
  workersWith,
} from "../../../test/harness/mod.js";
import { MAX_ACQUISITIONS, ROOT_ACQUISITIONS } from "../build/layout.js";

const { inWorker, inWorkers, startWorker } = workersWith("@concurrent-maps/reader-map");
const MiB = 1024 * 1024;
const objects = (count) => range(count, (i) => [i, { i }]);

/** A JSON codec that counts its decodes. */
function countingCodec() {
  return {
    name: "json",
    decodes: 0,
    encode: (value) => new TextEncoder().encode(JSON.stringify(value)),
    decode(bytes) {
      this.decodes++;
      return JSON.parse(new TextDecoder().decode(bytes));
    },
  };
}

test("a repeated read gives one deeply frozen value, for every kind of key and attachment", () => {
  const map = new ConcurrentReaderHashMap();
  const keys = [
    "a",
    "__proto__",
    "",
    "1",
    1,
    1n,
    0,
    Number.NaN,
    true,
    Uint8Array.of(97),
    new Uint8Array(10_000),
  ];
  for (const [i, key] of keys.entries()) {
    const value = { i, list: [{ deep: null }] };
    value.self = value;
    map.set(key, value);
    assert.ok(!Object.isFrozen(value));
  }
  const values = keys.map((key) => map.get(key));
  const twin = ConcurrentReaderHashMap.attach(map.handle);
  for (const [i, key] of keys.entries()) {
    assert.equal(twin.get(structuredClone(key)), values[i]);
    assert.equal(values[i].i, i);
    assert.ok([values[i], values[i].list, values[i].list[0]].every(Object.isFrozen));
  }
});

test("a value that cannot be frozen is a fresh copy for each read", () => {
  const cases = [
    [new Date(5), (date) => date.setTime(6)],
    [new Map([[1, 2]]), (map) => map.clear()],
    [Uint8Array.of(1), (bytes) => bytes.fill(2)],
    [{ nested: [Float64Array.of(1)] }, ({ nested }) => nested.pop().fill(2)],
  ];
  const map = new ConcurrentReaderHashMap(cases.map(([value], i) => [i, value]));
  for (const [i, [value, spoil]] of cases.entries()) {
    for (let read = 0; read < 3; read++) spoil(map.get(i));
    assert.deepEqual(map.get(i), value);
  }
});

test("what a codec decodes is shared only if it is plain data", () => {
  const json = countingCodec();
  const map = new ConcurrentReaderHashMap([["k", { n: 1 }]], { keyCodec: countingCodec(), valueCodec: json });
  assert.equal(map.get("k"), map.get("k"));
  assert.equal(json.decodes, 1);
  const hidingState = [
    () => new URL("file:///"),
    () => ({ method() {} }),
    () => Object.defineProperty({}, "n", { set() {} }),
    () => ({ [Symbol.for("date")]: new Date() }),
  ];
  for (const decode of hidingState) {
    const twin = ConcurrentReaderHashMap.attach(map.handle, {
      keyCodec: json,
      valueCodec: { ...json, decode },
    });
    assert.notEqual(twin.get("k"), twin.get("k"));
    assert.ok(!Object.isFrozen(twin.get("k")));
  }
});

test("a codec that writes the key it is decoding leaves nothing stale", () => {
  const json = countingCodec();
  const decode = (bytes) => {
    const value = json.decode(bytes);
    if (value === "old") range(10, (i) => (i === 0 ? map.set("k", "new") : map.get("k")));
    return value;
  };
  const map = new ConcurrentReaderHashMap([["k", "old"]], { valueCodec: { ...json, decode } });
  assert.deepEqual([map.get("k"), map.get("k")], ["old", "new"]);
});

test("a write in another thread costs the cache one bin", async () => {
  const map = new ConcurrentReaderHashMap(objects(1000));
  const before = range(1000, (i) => map.get(i));
  await inWorker(({ map }) => void map.set(7, { i: -7 }).delete(8), { map });
  assert.deepEqual([map.has(8), map.get(7), map.get(8)], [false, { i: -7 }, undefined]);
  assert.ok(before.filter((value, i) => map.get(i) !== value).length <= 20);
});

test("no read is stale while another thread overwrites, clears and grows the map", async () => {
  const map = new ConcurrentReaderHashMap([["k", { n: 0 }]]);
  await inWorkers(
    3,
    ({ map, written }, { index }) => {
      const last = 20_000;
      for (let n = 1; index === 0 && n <= last; n++) {
        if (n % 4096 === 0) map.clear();
        map.set(n, n).set("k", { n });
        Atomics.store(written, 0, n);
      }
      for (let floor = 0; floor < last; ) {
        floor = Atomics.load(written, 0);
        assert.ok((map.get("k")?.n ?? last) >= floor);
      }
    },
    { map, written: sharedInts(1) },
  );
});

test("a writer killed at any moment leaves no cached value stale", async () => {
  const map = new ConcurrentReaderHashMap([["k", 0]], { lockTimeout: 10 });
  for (let kill = 0; kill < 4; kill++) {
    const started = createFlag();
    const victim = startWorker(
      ({ map, started }) => {
        for (map.increment("k"), raise(started); ; ) map.increment("k");
      },
      { map, started },
    );
    await whenRaised(started);
    const stopped = victim.terminate();
    for (let i = 0; i < 10_000; i++) map.get("k");
    await stopped;
    // Iteration does not use the cache. On Deno the victim may still be counting.
    const [stored] = map.values();
    assert.ok(map.get("k") >= stored);
  }
});

test("a bin's version coming round again does not revive an old value", () => {
  const map = new ConcurrentReaderHashMap([["k", "old"]]);
  map.get("k");
  // Stands in for two thousand million writes: the version is wound on to just before it wraps.
  const bin = map.table.seenBin();
  const version = new Uint32Array(map.handle.memory.buffer, bin + 4, 1);
  const cached = version[0];
  version[0] = 2 ** 32 - 21;
  while (version[0] !== cached) map.set("k", "new");
  assert.equal(map.get("k"), "new");
});

test("reads stay fresh once the lock has been taken too often to count", () => {
  const map = new ConcurrentReaderHashMap();
  extensionOf(map.handle.memory).setUint32(ROOT_ACQUISITIONS, MAX_ACQUISITIONS - 3, true);
  for (let n = 0; n < 6; n++) {
    map.set("k", n);
    for (let read = 0; read < 10; read++) assert.equal(map.get("k"), n);
  }
});

test("reads that pause inside a block elsewhere see its later writes", async () => {
  const map = new ConcurrentReaderHashMap([["k", 0]]);
  const [inside, read] = [createFlag(), createFlag()];
  const holder = inWorker(
    ({ map, inside, read }) =>
      map.synchronized(() => {
        raise(inside);
        waitFor(read);
        map.set("k", 1);
      }),
    { map, inside, read },
  );
  await whenRaised(inside);
  for (let i = 0; i < 100; i++) assert.equal(map.get("k"), 0);
  raise(read);
  await holder;
  assert.equal(map.get("k"), 1);
});

test("with rare writes and a cache that evicts, reads give what a Map gives", () => {
  const random = seededRandom(5);
  const [map, model] = [new ConcurrentReaderHashMap({ localCacheSize: 24 }), new Map()];
  const keys = [...range(16), ...range(16, String), "constructor"];
  for (let n = 0; n < 100_000; n++) {
    const [key, dice] = [keys[random(keys.length)], random(100)];
    if (dice < 4) for (const each of [map, model]) dice === 0 ? each.delete(key) : each.set(key, n);
    else assert.ok(map.get(key) === model.get(key) && map.has(key) === model.has(key));
  }
});

test("localCacheSize bounds the values kept, in every thread and in a clone", async () => {
  const map = new ConcurrentReaderHashMap(objects(500), { localCacheSize: 50 });
  const countKept = ({ map }) => range(500, (i) => map.get(i)).filter((v, i) => map.get(i) === v).length;
  for (const kept of [countKept({ map: map.clone() }), await inWorker(countKept, { map })])
    assert.ok(kept <= 50);
  for (let i = 0; i < 500; i++) assert.equal(map.get(i), map.get(i));

  const uncached = new ConcurrentReaderHashMap(objects(1), { localCacheSize: 0 });
  assert.notEqual(uncached.get(0), uncached.get(0));
  assert.ok(Object.isFrozen(uncached.get(0)));
});

test("attach takes a localCacheSize for the object that it gives", () => {
  const map = new ConcurrentReaderHashMap(objects(1));
  const uncached = ConcurrentReaderHashMap.attach(map.handle, { localCacheSize: 0 });
  const keeps = (each) => Object.is(each.get(0), each.get(0));
  assert.deepEqual([uncached, map, ConcurrentReaderHashMap.attach(map.handle)].map(keeps), [
    false,
    true,
    true,
  ]);
  assert.throws(() => ConcurrentReaderHashMap.attach(map.handle, { localCacheSize: -1 }), RangeError);
});

test("large values are kept up to 32 MiB in all", () => {
  const valueCodec = { name: "length", encode: (n) => new Uint8Array(n), decode: ({ length }) => [length] };
  const map = new ConcurrentReaderHashMap(
    range(3, (i) => [i, 11 * MiB]),
    { valueCodec },
  );
  const first = range(3, (i) => map.get(i));
  assert.equal(map.get(2), first[2]);
  assert.ok(first.filter((value, i) => map.get(i) === value).length <= 2);
  map.set("huge", 33 * MiB);
  assert.notEqual(map.get("huge"), map.get("huge"));
});

test("a detached map does not answer from the cache", () => {
  const map = new ConcurrentReaderHashMap(objects(1));
  map.get(0);
  map.detach();
  for (const use of [() => map.get(0), () => map.has(0), () => map.synchronized(() => 1)]) {
    assert.throws(use, /detached/);
  }
});

test("the options are checked, and capacity and loadFactor report them", () => {
  for (const localCacheSize of [-1, 1.5, Number.NaN]) {
    assert.throws(() => new ConcurrentReaderHashMap({ localCacheSize }), /RangeError: localCacheSize/);
  }
  assert.throws(() => new ConcurrentReaderHashMap({ localCacheSize: "9" }), /TypeError: localCacheSize/);
  const options = { initialCapacity: 1024, loadFactor: 0.5, localCacheSize: Number.POSITIVE_INFINITY };
  const map = new ConcurrentReaderHashMap(options);
  assert.deepEqual([map.capacity(), map.loadFactor()], [2048, 0.5]);
});
