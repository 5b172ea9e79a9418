// What one process can show. The integration tests have several.

import fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { ConcurrentHashMap, KeySetView } from "@concurrent-maps/chm";
import { factoryOf, LAYOUT_VERSION, makeShareable } from "@concurrent-maps/core/internal";
import { NonBlockingHashMapLong } from "@concurrent-maps/nbhm-long";
import { ConcurrentReaderHashMap } from "@concurrent-maps/reader-map";
import { openShared } from "@concurrent-maps/shm";
import { assert, range, test, workersWith } from "../../../test/harness/mod.js";

const { inWorker } = workersWith("@concurrent-maps/chm", "@concurrent-maps/shm");
const SMALL = { maxBytes: 2 ** 20 };
const codec = (name) => ({ name, encode: (n) => Uint8Array.of(n), decode: (bytes) => bytes[0] });

/** Declares a test that has a folder of its own. */
function inFolder(name, ...rest) {
  const fn = rest.pop();
  test(name, ...rest, async () => {
    const folder = fs.mkdtempSync(join(tmpdir(), "shm-"));
    process.env.CONCURRENT_MAPS_DIR = folder;
    try {
      await fn(folder, () => fs.readdirSync(folder).sort());
    } finally {
      fs.rmSync(folder, { recursive: true });
    }
  });
}

for (const MapClass of [ConcurrentHashMap, NonBlockingHashMapLong, ConcurrentReaderHashMap]) {
  inFolder(`a ${MapClass.name} grows, fills, and leaves no file once detached`, async (folder, files) => {
    const map = await openShared(MapClass, "map", { maxBytes: 2 ** 22 });
    assert.equal(map.constructor, MapClass);
    assert.ok(map.stats().bytesReserved < 2 ** 20);
    for (const file of files()) assert.equal(fs.statSync(join(folder, file)).mode & 0o777, 0o600);

    let count = 0;
    assert.throws(
      () => {
        for (; ; count++) map.set(count, `${count}`.padEnd(300));
      },
      { code: "ERR_MAP_FULL", message: /maxBytes = 4194304/ },
    );
    assert.ok(count > 8000);
    assert.equal(map.stats().bytesReserved, 2 ** 22);
    for (let i = 0; i < count; i++) assert.equal(map.remove(i), `${i}`.padEnd(300));
    assert.equal(map.clone().set(0, 0).size, 1);
    assert.deepEqual([map.size, files().length], [0, 2]);
    map.detach();
    assert.deepEqual(files(), []);
  });
}

inFolder("a name that is opened twice is one map, until both are detached", async (_, files) => {
  const open = () => openShared(ConcurrentHashMap, "twice", SMALL);
  const [first, second] = await Promise.all([open(), open()]);
  first.set("a", 1);
  assert.throws(() => first.compute("a", () => second.set("a", 2)), { code: "ERR_RECURSIVE_UPDATE" });
  first.detach();
  first.detach();
  const third = await open();
  second.detach();
  assert.equal(third.get("a"), 1);
  third.detach();
  assert.deepEqual(files(), []);
  const fresh = await open();
  assert.equal(fresh.size, 0);
  fresh.detach();
});

inFolder("a key set", async (_, files) => {
  const open = () => openShared(KeySetView, "seen", { ...SMALL, keyCodec: codec("byte") });
  const sets = [await open(), await open()];
  assert.deepEqual(
    sets.map((set) => set.addIfAbsent(7)),
    [true, false],
  );
  for (const set of sets) set.detach();
  assert.deepEqual(files(), []);
});

inFolder("a name is text, never a path", async (_, files) => {
  const names = [
    "a",
    "A",
    "../a",
    "/etc/passwd",
    ".",
    "a\0",
    "a/",
    "\ud800",
    "\ud801",
    "é",
    "x".repeat(10_000),
  ];
  const maps = await Promise.all(names.map((name) => openShared(ConcurrentHashMap, name, SMALL)));
  for (const map of maps) assert.equal(map.increment("opened"), 1);
  assert.equal(files().length, 2 * names.length);
  for (const file of files()) assert.match(file, /^concurrent-maps-\d+-[\da-f.]+$/);
  for (const map of maps) map.detach();
});

inFolder("bad arguments are refused, and leave no file", async (_, files) => {
  for (const [args, message] of [
    [[Map, "a", SMALL], /cannot open Map/],
    [[class Mine extends ConcurrentHashMap {}, "a", SMALL], /cannot open Mine.*not a subclass/],
    [[undefined, "a", SMALL], /cannot open undefined/],
    [[ConcurrentHashMap, "", SMALL], /needs a name, not an empty string/],
    [[ConcurrentHashMap, 7, SMALL], /needs a name/],
    [[ConcurrentHashMap, "a"], /maxBytes/],
    [[ConcurrentHashMap, "a", null], /maxBytes/],
    [[ConcurrentHashMap, "a", { maxBytes: 1 }], /maxBytes must be from/],
    [[ConcurrentHashMap, "a", { ...SMALL, ttl: 1 }], /Unknown option "ttl"/],
    [[ConcurrentHashMap, "a", { ...SMALL, initialCapacity: 1e7 }], /does not fit in maxBytes/],
    [[ConcurrentReaderHashMap, "a", { ...SMALL, localCacheSize: -1 }], /localCacheSize must be/],
    [[KeySetView, "a", { ...SMALL, valueCodec: codec("byte") }], /key set takes no valueCodec/],
  ]) {
    await assert.rejects(openShared(...args), { message });
    assert.deepEqual(files(), []);
  }
});

inFolder("another kind, codec or option is refused with the cause, in any thread", async () => {
  const options = { ...SMALL, lockTimeout: Infinity };
  const map = await openShared(ConcurrentHashMap, "m", options);
  map.set("a", 1);
  for (const [someClass, more, message] of [
    [NonBlockingHashMapLong, {}, /"m" is already open as a ConcurrentHashMap, not a NonBlockingHashMapLong/],
    [KeySetView, {}, /not a KeySetView/],
    [ConcurrentHashMap, { maxBytes: 2 ** 21 }, /with maxBytes 1048576, but this call has maxBytes 2097152/],
    [
      ConcurrentHashMap,
      { lockTimeout: undefined },
      /lockTimeout Infinity, but this call has lockTimeout 10000/,
    ],
    [ConcurrentHashMap, { valueCodec: codec("byte") }, /no valueCodec, but this call has valueCodec "byte"/],
  ]) {
    await assert.rejects(openShared(someClass, "m", { ...options, ...more }), { name: "TypeError", message });
  }
  await inWorker(async (options) => {
    await assert.rejects(
      openShared(ConcurrentHashMap, "m", { ...options, loadFactor: 0.5 }),
      /loadFactor 0.75/,
    );
    const map = await openShared(ConcurrentHashMap, "m", {
      ...options,
      loadFactor: 0.75,
      initialCapacity: 99,
    });
    map.increment("a");
    map.detach();
  }, options);
  assert.equal(map.get("a"), 2);
  map.detach();

  const long = await openShared(NonBlockingHashMapLong, "m", SMALL);
  await assert.rejects(
    openShared(NonBlockingHashMapLong, "m", { ...SMALL, optimizeForSpace: false }),
    /optimizeForSpace true/,
  );
  long.detach();
});

inFolder("the files of another release are refused while it runs", async (folder, files) => {
  const map = await openShared(ConcurrentHashMap, "m", SMALL);
  const registry = join(folder, files()[0]);
  const original = fs.readFileSync(registry, "latin1");
  for (const other of [original.replace(LAYOUT_VERSION, LAYOUT_VERSION + 1), `\xff${original.slice(1)}`]) {
    fs.writeFileSync(registry, other, "latin1");
    await inWorker(
      (options) => assert.rejects(openShared(ConcurrentHashMap, "m", options), /another layout version/),
      SMALL,
    );
    assert.equal(fs.readFileSync(registry, "latin1"), other);
  }
  fs.writeFileSync(registry, original, "latin1");
  map.detach();
});

/** Calls `fn` with the path that a registry had, and a function that opens its name. */
async function withRegistryPath(folder, files, fn) {
  const open = () => openShared(ConcurrentHashMap, "m", SMALL);
  const map = await open();
  const registry = join(folder, files()[0]);
  map.detach();
  await fn(registry, open);
}

inFolder("whatever the dead have left is replaced", (folder, files) =>
  withRegistryPath(folder, files, async (registry, open) => {
    for (const contents of ["", "x", "x".repeat(100)]) {
      fs.writeFileSync(registry, contents, { mode: 0o600 });
      fs.writeFileSync(`${registry}.0123`, "");
      (await open()).detach();
      assert.deepEqual(files(), []);
    }
  }),
);

inFolder("a link, or a file or folder that others can reach, is refused and left alone", (folder, files) =>
  withRegistryPath(folder, files, async (registry, open) => {
    const target = join(folder, "target");
    fs.writeFileSync(target, "precious", { mode: 0o600 });
    for (const [plant, message] of [
      [() => fs.symlinkSync(target, registry), /it is a link/],
      [() => fs.linkSync(target, registry), /it is a link/],
      [() => fs.mkdirSync(registry), /not a regular file/],
      [() => [fs.writeFileSync(registry, ""), fs.chmodSync(registry, 0o644)], /other users may open it/],
    ]) {
      plant();
      await assert.rejects(open(), message);
      fs.rmSync(registry, { recursive: true });
    }
    assert.equal(fs.readFileSync(target, "utf8"), "precious");

    fs.symlinkSync(folder, join(folder, "link"));
    fs.chmodSync(folder, 0o777);
    for (const [path, message] of [
      [folder, /lets other users replace its files/],
      [join(folder, "link/"), /is a link/],
      [join(folder, "absent"), /does not exist/],
      [target, /is not a folder/],
      ["relative", /must be an absolute path/],
    ]) {
      process.env.CONCURRENT_MAPS_DIR = path;
      await assert.rejects(open(), message);
    }
  }),
);

inFolder("a file or folder of another owner is refused", { skip: process.geteuid() !== 0 }, (folder, files) =>
  withRegistryPath(folder, files, async (registry, open) => {
    fs.writeFileSync(registry, "", { mode: 0o600 });
    fs.chownSync(registry, 12345, 12345);
    await assert.rejects(open(), /it belongs to another user \(12345\)/);
    fs.chownSync(folder, 12345, 12345);
    await assert.rejects(open(), /which belongs to another user \(12345\)/);
  }),
);

inFolder("a class made of several maps has one name and one lifetime", async (_, files) => {
  class Pair {}
  makeShareable(Pair, (options) => {
    const factories = [ConcurrentHashMap, NonBlockingHashMapLong].map((part) => factoryOf(part, options));
    return {
      kind: "Pair",
      options,
      make: () => factories.flatMap((factory) => factory.make()),
      open: (memories) => factories.map((factory) => factory.open(memories)),
    };
  });
  const [words, ids] = await openShared(Pair, "pair", SMALL);
  words.set("a", 1).detach();
  ids.set(1, 2);
  assert.equal(files().length, 3);
  const again = await openShared(Pair, "pair", SMALL);
  assert.deepEqual([again[0].get("a"), again[1].get(1)], [1, 2]);
  for (const map of [ids, ...again]) map.detach();
  assert.deepEqual(files(), []);
});

inFolder("a worker that is sent the handle grows the map, and bulk operations see it", async () => {
  const map = await openShared(ConcurrentHashMap, "m", { maxBytes: 2 ** 32 });
  await inWorker(({ map }) => void range(20_000, (i) => map.set(i, `${i}`.padEnd(500))), { map });
  assert.equal(await map.reduceKeys(1, (a, b) => a + b), (19_999 * 20_000) / 2);
  assert.equal(map.get(19_999), "19999".padEnd(500));
  map.detach();
});
