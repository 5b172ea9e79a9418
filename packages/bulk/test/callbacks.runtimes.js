import { relative } from "node:path";
import { fileURLToPath } from "node:url";
import * as bulk from "@concurrent-maps/bulk";
import { ConcurrentHashMap } from "@concurrent-maps/chm";
import { assert, range, test } from "../../../test/harness/mod.js";
import { codecs, Point, points } from "./fixtures/callbacks.js";
import { add, exported, fixture, numbered, pool, triangle } from "./support.js";

/** In workers, and on the calling thread. */
const FINITE = [1, 1000];
const map = numbered(100);
const sumOf = (transformer, threshold, options) =>
  bulk.reduceValues(map, threshold, transformer, add, { pool, ...options });

/** A function with exactly this text, whatever the runtime does to the files it loads. */
const written = (text) => new Function(`const outer = 1, name = 1, fn = ${text}; return fn`)();

test("an outer variable is named, on a map of any size and on any branch", async () => {
  globalThis.planted = 1;
  const cases = {
    "(v) => v * outer": "outer",
    "(v) => (v > 1e9 ? outer : v)": "outer",
    "(v) => { try { return outer } catch { return v } }": "outer",
    "(v) => typeof outer": "outer",
    "(v) => { outer += v }": "outer",
    "(v) => ({ outer })": "outer",
    "(v) => ({ [outer]: v })": "outer",
    "(v, { a = outer }) => a": "outer",
    "(v) => `$\u007bouter}`": "outer",
    "(v) => { { let outer } return outer }": "outer",
    "(v) => { (function () { var outer })(); return outer }": "outer",
    "async (v) => await outer": "outer",
    "({ method(v) { return outer } }).method": "outer",
    "(v) => v + name": "name",
    "(v) => v + planted": "planted",
    "(v) => this.factor": "this",
    "(v) => arguments[0]": "arguments",
    '(v) => { on(() => v, "click") }': "on",
    '(v) => at(v, "x")': "at",
  };
  for (const [text, variable] of Object.entries(cases)) {
    for (const size of [0, 3, 100]) {
      const message = new RegExp(`"${variable}".*context`);
      await assert.rejects(
        bulk.forEachValue(numbered(size), 50, written(text)),
        { name: "ReferenceError", message },
        text,
      );
    }
  }
});

test("what only looks like an outer variable is accepted", async () => {
  for (const text of [
    "v => v",
    "function (v) { return arguments[0] }",
    "function down(v) { return v && 1 + down(v - 1) }",
    "(v) => { return later(); function later() { return v } }",
    "(v) => { { var hoisted = v } return hoisted }",
    "(v) => { const { a: [b = v, ...c], ...d } = { a: [] }; return b + c.length + Object.keys(d).length }",
    "(v) => { outer: for (const x of [v]) { if (x < 0) continue outer; return ({ outer: x }).outer } }",
    "(v) => { try { throw v } catch (caught) { return caught } }",
    "(v) => new (class Box { #v = v; same = this; get v() { return Box && this.same.#v } })().v",
    "(v) => /outer'/.test('outer`') ? 0 : v /* outer */",
    "(v) => Math.max(v, new TextEncoder().encode('').length, undefined ?? 0)",
    "({ method(v) { return v } }).method",
    "({ async method(v) { return v } }).method",
    "({ async(v) { return v } }).async",
    "({ 'odd (name'(v) { return v } })['odd (name']",
    "({ [outer](v) { return v } })[1]",
    "(class { static method(v) { return v } }).method",
    "async (v) => { await null; return v }",
  ]) {
    for (const threshold of FINITE) assert.equal(await sumOf(written(text), threshold), triangle(100), text);
  }
});

test("with Infinity, closures and native functions work and nothing is cloned", async () => {
  const seen = [];
  await bulk.forEachValue(map, Infinity, (value, context) => seen.push(context === seen && value), {
    context: seen,
  });
  assert.equal(seen.reduce(add), triangle(100));
  assert.equal(await bulk.reduceValues(map, Infinity, Math.max), 99);
});

test("async reducers and actions are awaited", async () => {
  for (const threshold of [...FINITE, Infinity]) {
    assert.equal(await bulk.reduceValues(map, threshold, async (a, b) => a + b, { pool }), triangle(100));
    const context = numbered(0);
    const late = (value, out) => new Promise((resolve) => setTimeout(resolve)).then(() => out.set(value, 1));
    await bulk.forEachValue(numbered(10), threshold, (value) => value, late, { pool, context });
    assert.equal(context.size, 10);
  }
});

test("a context is cloned at the call, on a map of any size", async () => {
  for (const threshold of FINITE) {
    const context = { factor: 2, touched: [], text: '"); throw 1; //`$\u007b', when: new Date(3) };
    context.self = context;
    const scale = (value, { self, touched }) =>
      touched.push(0) && value * self.factor + self.text.length + +self.when;
    const job = sumOf(scale, threshold, { context });
    context.factor = 0;
    assert.equal(await job, 2 * triangle(100) + 100 * (context.text.length + 3));
    assert.deepEqual(context.touched, []);
    await assert.rejects(sumOf(scale, threshold, { context: { a: [add] } }), /context\.a\.0 is a function/);
    await assert.rejects(
      bulk.search(map, threshold, () => ({ f() {} }), { pool }),
      /result\.f is a function/,
    );
  }
});

test("a function's name is never run as code", async () => {
  const fn = Object.defineProperty((value) => value, "name", { value: '"]; throw 1; //\n' });
  for (const threshold of FINITE) assert.equal(await sumOf(fn, threshold), triangle(100));
});

test("a module's exports are callbacks, by URL or by path", async () => {
  const url = fixture("callbacks.js");
  const path = fileURLToPath(url);
  for (const threshold of [...FINITE, Infinity]) {
    for (const module of [url, url.href, path, `./${relative(".", path)}`]) {
      assert.equal(
        await bulk.reduce(map, threshold, { module, export: "nameLength" }, exported("add"), { pool }),
        290,
      );
    }
    await assert.rejects(sumOf(exported("absent"), threshold), /no export "absent"/);
    await assert.rejects(sumOf(exported("notAFunction"), threshold), /is a number, not a function/);
    await assert.rejects(sumOf({ module: fixture("absent.js"), export: "f" }, threshold), /absent\.js/);
  }
});

test("a module that imports the package shares marks and classes with the job's maps", async () => {
  const context = { other: new ConcurrentHashMap({ lockTimeout: 100 }) };
  assert.equal(await bulk.reduce(map, 1, exported("sharesMarks"), (a, b) => a && b, { pool, context }), true);
});

test("custom codecs come from a module, and the error says so", async () => {
  const coded = new ConcurrentHashMap(
    range(50, (i) => [new Point(i), new Point(-i)]),
    codecs,
  );
  const further = (a, b) => (a.beats(b) ? a : b);
  for (const threshold of FINITE) {
    await assert.rejects(bulk.reduceKeys(coded, threshold, further), /keyCodec "point".*module/);
    await assert.rejects(
      sumOf((value) => value, threshold, { context: coded }),
      /keyCodec "point"/,
    );
    assert.deepEqual(await bulk.reduceKeys(coded, threshold, exported("further"), { pool }), new Point(49));
    const options = { pool, codecs: exported("codecs") };
    assert.deepEqual(await bulk.reduceValues(coded.keySet(), threshold, further, options), new Point(49));
    const entry = await bulk.reduceEntries(coded, threshold, (a, b) => (a[0].beats(b[0]) ? a : b), options);
    assert.deepEqual(entry, [new Point(49), new Point(-49)]);

    const context = new ConcurrentHashMap({ valueCodec: points }).keySet(new Point(7));
    await bulk.forEachValue(map, threshold, (value, set) => set.add(value), {
      pool,
      context,
      codecs: [exported("points")],
    });
    assert.deepEqual(context.map.get(99), new Point(7));
  }
  assert.deepEqual(await bulk.reduceKeys(coded, Infinity, further), new Point(49));
});

test("bad arguments reject with their cause", async () => {
  const one = () => 1;
  const detached = numbered(1);
  detached.detach();
  for (const threshold of FINITE) {
    for (const [call, name, message] of [
      [() => bulk.reduceValues(map, -1, add), "RangeError", /parallelismThreshold.*-1/],
      [() => bulk.reduceValues(map, Number.NaN, add), "RangeError", /parallelismThreshold.*NaN/],
      [() => bulk.reduceValues(map, add), "TypeError", /parallelismThreshold.*a function/],
      [() => bulk.reduceValues(new Map(), threshold, add), "TypeError", /shared map.*Map/],
      [() => bulk.reduceValues(map.entrySet(), threshold, add), "TypeError", /shared map/],
      [() => bulk.reduceValues(detached, threshold, add), "TypeError", /detached/],
      [() => bulk.reduceValues(map, threshold, Math.max), "TypeError", /native or bound/],
      [() => bulk.reduceValues(map, threshold, add.bind(null)), "TypeError", /native or bound/],
      [() => bulk.reduce(map, threshold, one), "TypeError", /reducer must be a function/],
      [() => bulk.reduceValues(map, threshold, add, { contxt: 1 }), "TypeError", /"contxt"/],
      [() => sumOf(one, threshold, { pool: {} }), "TypeError", /WorkerPool/],
      [() => sumOf(one, threshold, { signal: new AbortController() }), "TypeError", /AbortSignal/],
      [() => sumOf({ module: "bare", export: "f" }, threshold), "TypeError", /import\.meta\.resolve/],
      [() => sumOf({ module: "./a.js" }, threshold), "TypeError", /name of an export/],
      [() => sumOf(written("(class { static #p; static m() { this.#p } }).m"), threshold), "TypeError", /#p/],
      [() => bulk.reduceToInt(map, threshold, one, "0", add), "TypeError", /basis must be a number/],
      [
        () => bulk.reduceToDouble(map, threshold, () => "1", 0, add, { pool }),
        "TypeError",
        /transformer's result/,
      ],
      [() => bulk.reduceToLong(map, threshold, () => 0.5, 0n, add, { pool }), "TypeError", /bigint.*0\.5/],
    ]) {
      await assert.rejects(call(), { name, message });
    }
  }
});
