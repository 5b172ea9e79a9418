// A full filesystem, on a small tmpfs.

import { spawnSync } from "node:child_process";
import { readdirSync, statfsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { RUNTIMES } from "../../../test/harness/mod.js";
import { isolateTests, MAP_CLASSES, mountSmall, sourceOf, startPeer } from "./support.js";

isolateTests();

const FULL = { code: "ERR_MAP_FULL", message: expect.stringMatching(/filesystem of .* is full.*--shm-size/) };

const open = async ([className, options]) => {
  own.map = await openShared(scope[className], "map", { maxBytes: 2 ** 28, ...options });
};

for (const [turn, className] of MAP_CLASSES.entries()) {
  test(`a ${className} on a full filesystem refuses writes, and still reads and deletes`, async (context) => {
    const folder = mountSmall("8m", context);
    const [writer, reader, late] = RUNTIMES.map((_, i) => startPeer(RUNTIMES[(i + turn) % RUNTIMES.length]));
    await Promise.all([writer, reader].map((peer) => peer.run(open, [className])));

    const fill = ({ map }) => {
      for (let key = map.size; ; key++) map.set(key, `${key}`.padEnd(key % 9 ? 20 : 900));
    };
    const onWorker = (source) => inWorker(source, { map: own.map });
    await expect(writer.run(onWorker, sourceOf(fill))).rejects.toMatchObject(FULL);
    await expect(writer.run((source) => compile(source)(own), sourceOf(fill))).rejects.toMatchObject(FULL);

    await late.run(open, [className]);
    const size = await late.run(() => [...own.map].length);
    expect(size).toBeGreaterThan(10_000);
    // Each needs a lane, for which the ordinary pages have no room.
    const hold = ({ map }, { barrier }) => [map.has(0), arrive(barrier)][0];
    expect(await late.run((source) => inWorkers(6, source, { map: own.map }), sourceOf(hold))).not.toContain(
      false,
    );

    await reader.run((size) => {
      for (let key = 0; key < size; key += 2) assert.equal(own.map.remove(key).trim(), `${key}`);
      for (let key = 0; key < 1000; key += 2) own.map.set(key, "again");
      // Until it is full again, which takes the spare pages at the top of the memory.
      assert.throws(() => range(10 * size, (n) => own.map.set(-2 - n, "".padEnd(n % 200))), {
        code: "ERR_MAP_FULL",
      });
      assert.equal([...own.map].length, own.map.size);
    }, size);

    spawnSync("mount", ["-o", "remount,size=16m", folder]);
    await writer.run(() => void own.map.set(-1, new Uint8Array(2 ** 22)));
    expect(await reader.run(() => own.map.get(-1).length)).toBe(2 ** 22);
  });
}

test("a cache on a full filesystem evicts to make room", async (context) => {
  mountSmall("12m", context);
  const peers = [startPeer("bun"), startPeer("node")];
  for (const peer of peers) {
    const size = await peer.run(async () => {
      const { ConcurrentCache } = await load("@concurrent-maps/cache");
      const cache = await openShared(ConcurrentCache, "cache", { maxBytes: 2 ** 28 });
      for (let key = 0; key < 10_000; key++) assert.ok(cache.set(key, new Uint8Array(1000)).has(key));
      return cache.size;
    });
    expect(size).toBeGreaterThan(2000);
    expect(size).toBeLessThan(10_000);
  }
});

test("a map whose fixed areas or first table do not fit is refused, and leaves no file", async (context) => {
  const folder = mountSmall("4m", context);
  const peers = RUNTIMES.map((runtime) => startPeer(runtime));
  const expectRefusals = async (options) => {
    for (const [i, peer] of peers.entries()) {
      await expect(peer.run(open, [MAP_CLASSES[i], options])).rejects.toMatchObject(FULL);
    }
  };
  await expectRefusals({ maxBytes: 2 ** 32 });
  await expectRefusals({ maxBytes: 2 ** 26, initialCapacity: 1e6 });
  expect(readdirSync(folder)).toEqual([]);
  expect(() => writeFileSync(join(folder, "ballast"), new Uint8Array(2 ** 23))).toThrow("ENOSPC");
  await expectRefusals({ maxBytes: 2 ** 20 });
  expect(readdirSync(folder)).toEqual(["ballast"]);
});

test("a reader that follows a freed link to a page that was never written does not touch it", async () => {
  for (const runtime of RUNTIMES) {
    const peer = startPeer(runtime);
    await peer.run(open, ["ConcurrentHashMap"]);
    await peer.run(async () => {
      const { copyBlob } = await load("../../../core/build/memory/blobs.js");
      const { heap } = own.map.table;
      const extent = own.map.stats().bytesReserved;
      for (const link of [extent - 16, extent, 2 ** 27])
        assert.equal(copyBlob(heap, link, new Uint8Array(99)), false);

      // The kernel follows the links of a long key. Break one, as a writer that reused the block might.
      const key = "k".repeat(5000);
      own.map.set(key, 1);
      const words = new Uint32Array(heap.memory.buffer, 0, extent / 4);
      const first = words.findIndex(
        (word, i) =>
          i % 4 === 0 &&
          word !== 0 &&
          words[i + 1023] === 0x6b6b6b6b &&
          words[i + 2] === 0x6b6b6b6b &&
          word !== 0x6b6b6b6b,
      );
      words[first] = 2 ** 27;
      assert.equal(own.map.has(key), false);
    });
    await peer.kill();
  }
});

const usedBytes = (folder) => {
  const { blocks, bfree, bsize } = statfsSync(folder);
  return (blocks - bfree) * bsize;
};

test.for(RUNTIMES)(
  "detaching gives a name's room back, with no collection, on %s",
  async (runtime, context) => {
    const folder = mountSmall("24m", context);
    await startPeer(runtime).run(async () => {
      const { ConcurrentCache } = await load("@concurrent-maps/cache");
      for (let round = 0; round < 40; round++) {
        const cache = await openShared(ConcurrentCache, "suite", { maxBytes: 2 ** 20 });
        assert.equal(cache.increment("rounds"), 1);
        // A load that outlasts the cache object still has its memory.
        const loading = cache.fetch("k", () => pause(1).then(() => "loaded"));
        cache.detach();
        assert.equal(await loading, "loaded");
        await pause(0);
      }
    });
    expect(usedBytes(folder)).toBe(0);
  },
);

test.for(RUNTIMES)(
  "a value that cannot fit takes no room and evicts nothing, on %s",
  async (runtime, context) => {
    const folder = mountSmall("32m", context);
    const peer = startPeer(runtime);
    await peer.run(async () => {
      const { ConcurrentCache } = await load("@concurrent-maps/cache");
      own.small = (await openShared(ConcurrentCache, "small", { maxBytes: 2 ** 20, maxWeight: 10 })).set(
        "kept",
        1,
      );
      own.large = (await openShared(ConcurrentCache, "large", { maxBytes: 2 ** 28 })).set("kept", 1);
      own.map = await openShared(ConcurrentHashMap, "map", { maxBytes: 2 ** 28 });
    });
    const before = usedBytes(folder);
    await peer.run(() => {
      const body = new Uint8Array(40e6);
      for (const value of [body, { body }, "\u1234".repeat(600_000), 1n << 9_000_000n]) {
        assert.throws(() => own.small.set("k", value), /larger than the whole cache/);
        assert.throws(() => own.small.compute("k", () => value), /larger than the whole cache/);
      }
      assert.throws(
        () => own.small.set("k", "x".repeat(900_000), { weight: 11 }),
        /heavier than the whole cache/,
      );
      for (const each of [own.large, own.map])
        assert.throws(() => each.set("k", { body }), /filesystem of .* is full/);
      assert.deepEqual([own.small.get("kept"), own.large.get("kept")], [1, 1]);
    });
    expect(usedBytes(folder)).toBe(before);
  },
);
