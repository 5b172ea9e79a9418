import { assert, createFlag, isRaised, raise, range, test, whenRaised } from "../harness/mod.js";
import { patterned, VALUES } from "./samples.js";
import { MiB } from "./subject.js";

/** A stream of `bytes` in pieces of `size`. */
function streamOf(bytes, size) {
  return new ReadableStream({
    start(controller) {
      for (let at = 0; at < bytes.length; at += size) controller.enqueue(bytes.slice(at, at + size));
      controller.close();
    },
  });
}

export function snapshots({ MapClass, exports, key, mapOf, numbered, assertHolds, startWorker }) {
  const { MapFullError, SnapshotError } = exports;

  test("restore gives a separate map with every kind of value", () => {
    for (const values of [[], VALUES]) {
      const map = mapOf(...values);
      const bytes = map.snapshot();
      assert.ok(bytes instanceof Uint8Array);
      const restored = MapClass.restore(bytes);
      assert.ok(restored instanceof MapClass);
      map.clear();
      bytes.fill(0);
      assertHolds(
        restored,
        numbered(values.length, (i) => values[i]),
      );
    }
  });

  test("streams and byte arrays are one format, however the bytes are cut", async () => {
    const entries = numbered(50, (i) => ({ i }));
    const map = new MapClass(entries);
    const streamed = new Uint8Array(await new Response(map.snapshotStream()).arrayBuffer());
    assertHolds(MapClass.restore(Uint8Array.of(0, ...streamed).subarray(1)), entries);
    for (const size of [1, 7, 4096])
      assertHolds(await MapClass.restoreStream(streamOf(map.snapshot(), size)), entries);
  });

  test("a large map streams in pieces", async () => {
    const map = new MapClass(numbered(8000, (i) => String(i).padEnd(1000, "x")));
    const sizes = [];
    const meter = new TransformStream({
      transform(chunk, controller) {
        sizes.push(chunk.length);
        controller.enqueue(chunk);
      },
    });
    assertHolds(await MapClass.restoreStream(map.snapshotStream().pipeThrough(meter)), map);
    assert.ok(Math.max(...sizes) < 4 * MiB);
  });

  test("any damaged, missing or extra byte is a SnapshotError", async () => {
    const bytes = mapOf("text", 2.5, { x: [1] }).snapshot();
    const flipped = range(bytes.length, (at) => bytes.with(at, bytes[at] ^ (1 << (at % 8))));
    const cut = range(bytes.length, (at) => bytes.slice(0, at));
    for (const bad of [...flipped, ...cut, Uint8Array.of(...bytes, 0), patterned(100)]) {
      assert.throws(() => MapClass.restore(bad), SnapshotError);
      await assert.rejects(MapClass.restoreStream(streamOf(bad, 16)), SnapshotError);
    }
  });

  test("restore applies its options", () => {
    const bytes = mapOf(patterned(2 * MiB)).snapshot();
    assert.equal(MapClass.restore(bytes, { maxBytes: 16 * MiB }).stats().maxBytes, 16 * MiB);
    assert.throws(() => MapClass.restore(bytes, { maxBytes: MiB }), MapFullError);
  });

  test("a snapshot taken under a writer restores, with every stable key", async () => {
    const map = new MapClass(numbered(1000));
    const [started, done] = [createFlag(), createFlag()];
    const writer = startWorker(
      ({ map, started, done }) => {
        for (let i = 0; !isRaised(done); i++) {
          const index = 1000 + (i % 10_000);
          if (!map.delete(key(index))) map.set(key(index), index);
          if (i === 0) raise(started);
        }
      },
      { map, started, done },
    );
    await whenRaised(started);
    for (let round = 0; round < 5; round++) {
      const restored = MapClass.restore(map.snapshot());
      for (let i = 0; i < 1000; i++) assert.equal(restored.get(key(i)), i);
      for (const [k, value] of restored) assert.equal(k, key(value));
    }
    raise(done);
    await writer.result;
  });
}
