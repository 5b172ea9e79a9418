import { assert, range, seededRandom, sharedInts, test } from "../harness/mod.js";
import { KiB, MiB } from "./subject.js";

/** The constant in "three times the live data plus a constant", on top of what an empty map reserves. */
const SLACK = 4 * MiB;

const reserved = (map) => map.stats().bytesReserved;

export function assertWithin(map, limit, when = "") {
  assert.ok(reserved(map) <= limit, `${reserved(map)} bytes reserved${when}, over ${limit}`);
}

export function memory({ MapClass, key, numbered, inWorkers, keyBytes = 8 }) {
  test("looking up a million absent keys takes no memory", () => {
    const map = new MapClass(numbered(100));
    const before = map.stats();
    for (let i = 100; i < 1_000_100; i++) if (map.get(key(i)) !== undefined) assert.fail(`found ${key(i)}`);
    for (let i = 100; i < 20_000; i++) {
      map.has(key(i));
      map.delete(key(i));
      map.replace(key(i), 1);
      map.computeIfPresent(key(i), assert.fail);
    }
    assert.deepEqual(map.stats(), before);
  });

  test("every way of replacing or dropping a value gives its memory back", () => {
    const [a, value] = [key(0), "x".repeat(20 * KiB)];
    const map = new MapClass();
    const limit = reserved(map) + SLACK;
    const ways = [
      () => map.delete(a),
      () => map.remove(a, value),
      () => map.clear(),
      () => map.put(a, 1),
      () => map.putIfAbsent(a, value),
      () => map.replace(a, "other", value),
      () => map.replace(key(1), value),
      () => map.compute(a, () => value),
      () => map.compute(a, () => undefined),
      () => assert.throws(() => map.compute(a, () => assert.fail("planned")), /planned/),
    ];
    for (const way of ways) {
      for (let i = 0; i < 500; i++) {
        map.set(a, value);
        way();
      }
      assertWithin(map, limit, ` after ${way}`);
    }
  });

  /** Holds the live data steady while values grow; `victim(count)` picks which entry goes, 0 being the oldest. */
  function drift(victim) {
    const LIVE = 4 * MiB;
    const map = new MapClass();
    const limit = reserved(map) + 3 * LIVE + SLACK;
    const entries = [];
    let [oldest, live] = [0, 0];
    for (const size of range(13, (step) => Math.round(10 * 10 ** (step / 3)))) {
      const value = new Uint8Array(size);
      const bytes = size + keyBytes;
      for (let written = 0; written < LIVE; written += bytes) {
        for (live += bytes; live > LIVE; oldest++) {
          const at = oldest + victim(entries.length - oldest);
          map.delete(key(entries[at].index));
          live -= entries[at].bytes;
          entries[at] = entries[oldest];
        }
        map.set(key(entries.length), value);
        entries.push({ index: entries.length, bytes });
      }
      assertWithin(map, limit, ` at ${size} B values`);
    }
    assert.equal(map.size, entries.length - oldest);
  }

  test("as values drift from 10 B to 100 KB, oldest out first, memory stays within 3x the live data", () => {
    drift(() => 0);
  });

  // Harder: survivors of each size lie scattered among the rest.
  test("as values drift from 10 B to 100 KB, random ones out, memory stays within 3x the live data", () => {
    drift(seededRandom(1));
  });

  test("with one thread inserting and another deleting, memory stays within 3x the live data", async () => {
    const [size, window, total] = [1000, 1000, 60_000];
    const map = new MapClass();
    const limit = reserved(map) + 3 * window * (size + keyBytes) + SLACK;
    await inWorkers(
      2,
      ({ map, size, window, total, progress }, { index }) => {
        const value = "x".repeat(size);
        const [other, lead] = index === 0 ? [1, window] : [0, 0];
        for (let i = 0; i < total; i++) {
          while (Atomics.load(progress, other) <= i - lead) Atomics.wait(progress, other, i - lead, 1);
          if (index === 0) map.set(key(i), value);
          else assert.equal(map.delete(key(i)), true);
          Atomics.store(progress, index, i + 1);
        }
      },
      { map, size, window, total, progress: sharedInts(2) },
    );
    assert.equal(map.size, 0);
    assertWithin(map, limit);
  });
}
