import { readFileSync } from "node:fs";
import { ConcurrentCache, SnapshotError } from "@concurrent-maps/cache";
import { LmdbStore } from "@concurrent-maps/cache/lmdb";
import { crc32 } from "@concurrent-maps/core/internal/tables";
import { assert, range, seededRandom, test } from "../../../test/harness/mod.js";
import { writeSnapshot } from "./fixtures/write-snapshot.js";
import { inFolder, manualClock, SAMPLES, sortedKeys } from "./support.js";

const SOURCES = {
  "a snapshot": writeSnapshot,
  "a snapshot of format 1": () => readFileSync(new URL("fixtures/snapshot-v1.bin", import.meta.url)),
};

for (const [name, source] of Object.entries(SOURCES)) {
  test(`${name} restores entries with their times, groups and weights`, () => {
    const clock = manualClock(1100);
    const cache = ConcurrentCache.restore(source(), { clock });
    for (const [key, value] of SAMPLES) assert.deepEqual(cache.get(key), value);
    const { created, expires } = cache.peek("ttl");
    assert.deepEqual([created, expires, cache.peek("tti").expires], [1000, 1500, 1700]);
    assert.deepEqual([cache.peek("flushed").stale, cache.groupKeys("kept ✓")], [true, ["grouped"]]);
    assert.equal(cache.stats().weight, SAMPLES.length + 43);
    const kept = [1599, 1600, 1799, 1800].map((time) => {
      clock.time = time;
      cache.sweep();
      assert.equal(ConcurrentCache.restore(source(), { clock }).size, cache.size);
      return cache.size - SAMPLES.length;
    });
    assert.deepEqual(kept, [4, 3, 3, 2]);
  });
}

test("a smaller cache keeps the newest entries that fit", () => {
  const clock = manualClock();
  const cache = new ConcurrentCache({ clock });
  for (const key of range(10)) cache.set(key, clock.time++, { weight: key === 9 ? 100 : 1 });
  assert.deepEqual(sortedKeys(ConcurrentCache.restore(cache.snapshot(), { maxWeight: 3 })), [6, 7, 8]);
});

test("a damaged, cut or foreign snapshot is refused", () => {
  const bytes = new ConcurrentCache().set("k", "value", { groups: ["g"] }).snapshot();
  for (const at of range(bytes.length)) {
    assert.throws(() => ConcurrentCache.restore(bytes.with(at, bytes[at] ^ 4)), SnapshotError);
    assert.throws(() => ConcurrentCache.restore(bytes.subarray(0, at)), SnapshotError);
  }
  assert.throws(() => ConcurrentCache.restore(bytes.with(8, 2)), /format version 2/);
  assert.throws(() => ConcurrentCache.restore("text"), TypeError);
  const valueCodec = { name: "same", encode: (value) => value, decode: (value) => value };
  assert.throws(() => ConcurrentCache.restore(bytes, { valueCodec }), {
    name: "SnapshotError",
    message: /"same"/,
  });
});

async function* inPieces(bytes, length) {
  for (let at = 0; at < bytes.length; at += length) yield bytes.subarray(at, at + length);
}

test("the stream has the same bytes in small chunks, and is restored from chunks of any size", async () => {
  const clock = manualClock();
  const cache = new ConcurrentCache({ clock });
  for (const key of range(5000)) cache.set(key, { key }, { groups: [`${clock.time++ % 7}`] });
  cache.set("large", "x".repeat(200_000));
  const chunks = [];
  for await (const chunk of cache.snapshotStream()) chunks.push(chunk);
  assert.ok(chunks.length > 5 && chunks.slice(0, -2).every(({ length }) => length < 70_000));
  const bytes = cache.snapshot();
  assert.deepEqual(new Uint8Array(await new Blob(chunks).arrayBuffer()), bytes);
  for (const source of [cache.snapshotStream(), inPieces(bytes, 61), inPieces(bytes, 100_001)]) {
    assert.deepEqual(new Map(await ConcurrentCache.restoreStream(source, { clock })), new Map(cache));
  }
  const old = SOURCES["a snapshot of format 1"]();
  const restored = await ConcurrentCache.restoreStream(inPieces(old, 1), { clock: manualClock(1100) });
  for (const [key, value] of SAMPLES) assert.deepEqual(restored.get(key), value);
  await assert.rejects(ConcurrentCache.restoreStream(inPieces(bytes.subarray(0, -1), 999)), SnapshotError);
  await assert.rejects(ConcurrentCache.restoreStream(bytes), TypeError);

  const reader = cache.snapshotStream().getReader();
  await reader.read();
  cache.detach();
  await assert.rejects(reader.read(), /detached/);
});

test("a store gets nothing of a snapshot that turns out to be damaged", () =>
  inFolder(async (folder) => {
    const cut = new ConcurrentCache().set("a", 1).set("b", 2).snapshot().subarray(0, -1);
    const store = new LmdbStore(folder, { fsync: false });
    assert.throws(() => ConcurrentCache.restore(cut, { store }), SnapshotError);
    await assert.rejects(ConcurrentCache.restoreStream(inPieces(cut, 10), { store }), SnapshotError);
    assert.equal(store.size, 0);
    await store.close();
  }));

test("damage under a good checksum is refused, or leaves entries that can all be read", () => {
  const below = seededRandom(1);
  const clock = manualClock();
  const valueCodec = { name: "bytes", encode: (bytes) => bytes, decode: (bytes) => bytes.subarray(0) };
  const plain = new ConcurrentCache({ clock, ttl: 100 });
  for (const [key, value] of SAMPLES) if (`${key}`.length < 20) plain.set(key, value, { groups: ["g"] });
  const encoded = new ConcurrentCache({ clock, valueCodec }).set("k", Uint8Array.of(1));
  let refused = 0;
  for (const [cache, options] of [
    [plain, { clock }],
    [encoded, { clock, valueCodec }],
  ]) {
    const whole = cache.snapshot();
    for (let round = 0; round < 400; round++) {
      const bytes = whole.slice();
      const end = bytes.length - 4;
      for (let n = below(3); n >= 0; n--) bytes[12 + below(end - 12)] = [below(8), below(256), 255][below(3)];
      const view = new DataView(bytes.buffer);
      view.setUint32(end, crc32(0, view, 0, end), true);
      let restored;
      try {
        restored = ConcurrentCache.restore(bytes, options);
      } catch (error) {
        assert.ok(error instanceof SnapshotError, `round ${round}: ${error}`);
        refused++;
        continue;
      }
      for (const key of restored.keys()) {
        const { value, expires } = restored.peek(key);
        assert.ok(
          !Number.isNaN(expires) && (!options.valueCodec || value === null || value instanceof Uint8Array),
        );
      }
      restored.detach();
    }
  }
  assert.ok(refused > 100 && refused < 780, `${refused} refused`);
});
