// Whatever has happened to a full map, it reads, overwrites, deletes and clears, and a delete makes room.

import { BIN_KERNEL, kernelLoader } from "@concurrent-maps/core/internal/tables";
import { assert, range, sharedInts, test } from "../harness/mod.js";
import { KiB, MiB } from "./subject.js";

/** Every kernel borrows lanes alike. */
const loadBinKernel = kernelLoader(BIN_KERNEL);

export function full({ MapClass, key, indexOfKey, integerKeys, inWorker, inWorkers }, { timeout }) {
  /** Of several lengths in the bins. The long map promises an overwrite only for values that need no box. */
  const valueAt = integerKeys ? (i) => i : (i) => "x".repeat(8 + (i % 8) * 8);

  /** Stores until a thousand keys have been refused, and returns the next unused index. */
  function fill(map, value, from = 0) {
    let index = from;
    for (let refusals = 0; refusals < 1000; index++) {
      try {
        map.set(key(index), value(index));
      } catch (error) {
        assert.equal(error.code, "ERR_MAP_FULL");
        refusals++;
      }
    }
    return index;
  }

  function assertUsable(map) {
    const entries = [...map];
    assert.equal(MapClass.restore(map.snapshot()).size, entries.length);
    for (const [k, value] of entries) assert.equal(map.replace(k, value), value);
    for (const [n, [k, value]] of entries.slice(0, 50).entries()) {
      assert.equal(map.remove(k), value);
      map.set(key(9e6 + n), value);
    }
    assert.equal(map.size, entries.length);
    map.clear();
    assert.deepEqual([[...map], map.size], [[], 0]);
  }

  test("MapFullError means that the memory has reached maxBytes, and most of it is in use", () => {
    for (const maxBytes of [MiB, 3 * MiB, 4 * MiB]) {
      const map = new MapClass({ maxBytes });
      fill(map, (i) => i);
      const { bytesUsed, bytesReserved } = map.stats();
      assert.ok(bytesUsed > 0.8 * (maxBytes - 320 * KiB), `${bytesUsed} of ${maxBytes} bytes used`);
      assert.ok(bytesReserved <= maxBytes);
    }
  });

  test("racing overwrites of a full map are never refused, and use nothing up", { timeout }, async () => {
    const map = new MapClass({ maxBytes: MiB });
    fill(map, valueAt);
    const entries = [...map];
    await inWorkers(
      3,
      ({ map, entries, turns }, { index }) => {
        for (let round = 1; round <= 500; round++) {
          for (let i = 0; i < 100; i++) map.set(...entries[(Atomics.add(turns, 0, 1) >> 4) % entries.length]);
          // A new key takes any block that the overwrites let go of.
          try {
            map.set(key((index + 1) * 1e6 + round), entries[round % entries.length][1]);
          } catch (error) {
            assert.equal(error.code, "ERR_MAP_FULL");
          }
        }
      },
      { map, entries, turns: sharedInts(1) },
    );
    assertUsable(map);
    assert.ok(map.stats().bytesReserved <= MiB);
  });

  test("a full map outlives more threads than its reserve has lanes for", { timeout }, async () => {
    const map = new MapClass({ maxBytes: MiB });
    fill(map, valueAt);
    const [k, value] = map.entries().next().value;
    // Each stands for a thread that is busy or was killed: a kernel that borrows a lane and never returns it.
    const { memory } = map.handle;
    for (let n = 0; n < 200; n++) assert.notEqual(loadBinKernel(memory).borrowLane(), 0);

    assert.equal(await inWorker(({ map, k }) => map.get(k), { map, k }), value);
    assertUsable(map);
    const { lanes, bytesReserved } = map.stats();
    assert.ok(lanes > 200);
    assert.ok(bytesReserved <= MiB + lanes * 4 * KiB);
  });

  test("after a clear, a full map of other values is as usable as a new one", () => {
    const map = new MapClass({ maxBytes: 2 * MiB });
    const next = fill(map, (i) => i);
    map.clear();
    const large = (i) => String(i).padEnd(i % 2 === 0 ? 20_000 : 100);
    const last = fill(map, large, next);
    assert.ok(map.size > 120, `${map.size} entries`);
    for (const [n, k] of [...map.keys()].entries()) {
      const value = map.remove(k);
      assert.equal(value, large(indexOfKey(k)));
      map.set(key(last + n), value);
    }
  });

  test("deleting every key makes room for values of any size, as clear does", () => {
    const map = new MapClass({ maxBytes: 2 * MiB });
    for (const i of range(fill(map, (i) => i))) map.delete(key(i));
    map.set(key(0), new Uint8Array(MiB));
    assert.equal(map.get(key(0)).length, MiB);
  });
}
