import { ConcurrentCache } from "@concurrent-maps/cache";
import { assert, range, test } from "../../../test/harness/mod.js";
import { manualClock, SAMPLES, sortedKeys } from "./support.js";

test("keeps keys and values of every kind", () => {
  const cache = new ConcurrentCache();
  for (const [key, value] of SAMPLES) cache.set(key, value);
  assert.equal(cache.size, SAMPLES.length);
  for (const [key, value] of SAMPLES) {
    assert.deepEqual(cache.get(key), value);
    assert.deepEqual(cache.get(key, { allowStale: true }), value);
    assert.deepEqual([cache.has(key), cache.delete(key), cache.delete(key)], [true, true, false]);
  }
  assert.deepEqual([cache.size, cache.stats().bytes], [0, 0]);
});

test("codecs encode keys and values, and attach needs the same", () => {
  const codec = {
    name: "url",
    encode: (url) => new TextEncoder().encode(url.href),
    decode: (bytes) => new URL(new TextDecoder().decode(bytes)),
  };
  const codecs = { keyCodec: codec, valueCodec: codec };
  const cache = new ConcurrentCache(codecs).set(new URL("a:key"), new URL("a:value"));
  const same = ConcurrentCache.attach(cache.handle, codecs);
  assert.equal(same.get(new URL("a:key")).href, "a:value");
  assert.deepEqual([...same.keys()].map(String), ["a:key"]);
  assert.throws(() => ConcurrentCache.attach(cache.handle), /keyCodec "url"/);
});

test("bad input is refused by name, and changes nothing", async () => {
  const cache = new ConcurrentCache({ maxBytes: 1000 }).set("k", 1);
  const refusals = [
    [() => cache.set("k", undefined), TypeError, /undefined/],
    [() => cache.set(null, 1), TypeError, /key/],
    [() => cache.set("k", () => {}), TypeError, /function/],
    [() => cache.set("k", 2, { ttl: -1 }), RangeError, /ttl/],
    [() => cache.set("k", 2, { tti: Number.NaN }), RangeError, /tti/],
    [() => cache.set("k", 2, { ttl: "5" }), TypeError, /ttl/],
    [() => cache.set("k", 2, { tll: 5 }), TypeError, /"tll"/],
    [() => cache.set("k", 2, 5), TypeError, /Options/],
    [() => cache.set("k", 2, { groups: "g" }), TypeError, /groups/],
    [() => cache.set("k", 2, { cron: "soon" }), RangeError, /cron "soon"/],
    [() => cache.set("k", "x".repeat(1000)), RangeError, /larger than the whole cache: maxBytes = 1000/],
    [() => cache.flushGroup(1), TypeError, /group/],
    [() => cache.resize({ maxEntries: 0 }), RangeError, /maxEntries/],
    [() => cache.on("evicted", () => {}), TypeError, /"evicted"/],
    [() => cache.fetch("k", 5), TypeError, /function/],
    [() => cache.fetch("new", assert.fail, { cron: "soon" }), RangeError, /cron/],
    [() => new ConcurrentCache({ policy: "lfu" }), RangeError, /policy/],
    [() => new ConcurrentCache({ timezone: "Nowhere" }), RangeError, /Nowhere/],
    [() => new ConcurrentCache({ storeMode: "overflow" }), TypeError, /store/],
    [() => new ConcurrentCache({ clock: () => new Date() }).set(1, 1), TypeError, /clock/],
    [() => ConcurrentCache.attach(JSON.parse(JSON.stringify(cache.handle))), TypeError, /JSON/],
    [
      () =>
        ConcurrentCache.attach({
          ...cache.handle,
          memory: new WebAssembly.Memory({ initial: 1, maximum: 1, shared: true }),
        }),
      TypeError,
      /layout/,
    ],
    [() => ConcurrentCache.attach(new ConcurrentCache({ clock: manualClock() }).handle), TypeError, /clock/],
  ];
  for (const [call, type, message] of refusals)
    await assert.rejects(async () => call(), { name: type.name, message });
  assert.deepEqual([cache.get("k"), cache.size], [1, 1]);
});

test("detach ends one object alone", () => {
  const cache = new ConcurrentCache().set("k", 1);
  const other = ConcurrentCache.attach(cache.handle).on("set", assert.fail);
  cache.on("error", (error) => cache.set("error", String(error)));
  other.detach();
  assert.throws(() => other.get("k"), /detached/);
  assert.deepEqual(sortedKeys(cache.set("l", 2)), ["k", "l"]);
});

test("flushes make entries stale, and leave the others", () => {
  const cache = new ConcurrentCache();
  const fresh = () => sortedKeys(cache).filter((key) => cache.get(key) !== undefined);
  cache.set("a", 1, { groups: ["x", "y"] }).set("b", "2", { groups: ["y"] });
  cache.set("c", 3).set("d", 4);
  assert.deepEqual(cache.groupKeys("y").sort(), ["a", "b"]);
  cache.flushGroup("x");
  assert.deepEqual(fresh(), ["b", "c", "d"]);
  cache.flushEntry("c");
  assert.deepEqual(fresh(), ["b", "d"]);
  cache.set("a", 5, { groups: ["x"] });
  assert.deepEqual([fresh(), cache.groupKeys("y")], [["a", "b", "d"], ["b"]]);
  cache.flushAll();
  assert.deepEqual([fresh(), cache.get("d", { allowStale: true }), cache.peek("d").stale], [[], 4, true]);
  cache.clear();
  assert.deepEqual([cache.get("d", { allowStale: true }), cache.size], [undefined, 0]);
});

test("flushing ever more groups takes bounded memory, and every entry stays as fresh or stale as it was", () => {
  const cache = new ConcurrentCache();
  for (const i of range(200)) cache.set(i, i, { groups: [`own ${i}`] });
  for (const i of range(100)) cache.flushGroup(`own ${2 * i}`);
  for (const i of range(60_000)) cache.flushGroup(`passing ${i}`);
  for (const i of range(200)) assert.equal(cache.get(i), i % 2 === 0 ? undefined : i);
  assert.ok(cache.stats().bytesUsed < 600_000, `${cache.stats().bytesUsed} bytes`);
});

test("a flush beats a load even if it has been forgotten by the load's end", async () => {
  const cache = new ConcurrentCache();
  const loader = () => {
    for (const i of range(10_000)) cache.flushGroup(`group ${i}`);
    return "older";
  };
  await cache.fetch("k", loader, { groups: ["group 0"] });
  assert.equal(cache.get("k"), undefined);
});

test("events say what this thread did, and a listener that throws disturbs nothing", async () => {
  const clock = manualClock();
  const cache = new ConcurrentCache({ maxEntries: 1, clock });
  const seen = [];
  const thrower = () => {
    throw "oops";
  };
  cache.on("clear", thrower);
  for (const name of "set load delete evict expire flushEntry flushGroup flushAll clear error".split(" ")) {
    cache.on(name, (...args) => seen.push([name, ...args].join(" ")));
  }
  cache.set("a", 1);
  await cache.fetch("b", () => 2, { ttl: 1 });
  clock.time++;
  cache.sweep();
  cache.set("c", 3).flushEntry("c");
  cache.flushGroup("g");
  cache.flushAll();
  cache.delete("c");
  cache.delete("c");
  cache.clear();
  cache.off("clear", thrower).clear();
  assert.equal(
    seen.join(),
    "set a,evict a,load b,expire b,set c,flushEntry c,flushGroup g,flushAll,delete c,error oops,clear,clear",
  );
});
