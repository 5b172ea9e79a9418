// A program that picks keys by their place in the iteration keeps keys with alike hashes.

import { assert, range, test } from "../harness/mod.js";
import { MiB } from "./subject.js";

const first = (map) => map.keys().next().value;

/** Counts how many entries the table hands to iterators, and over how many hashes it looks for them. */
function watchScans({ table }) {
  const work = { entries: 0, hashes: 0 };
  const { scan } = table;
  table.scan = (from, to, batch) => {
    const end = scan.call(table, from, to, { ...batch, run: undefined });
    work.entries += batch.pairs.length / 2;
    work.hashes += end - from;
    return end;
  };
  return work;
}

export function skew({ MapClass, key, indexOfKey, numbered, assertHolds, integerKeys, inWorker, inWorkers }) {
  test("evicting the first key keeps a map small and writable", () => {
    const [limit, rounds] = integerKeys ? [1500, 12_000] : [100, 8000];
    const map = new MapClass({ maxBytes: MiB });
    for (let i = 0; i < rounds; i++) {
      map.set(key(i), { id: i });
      if (map.size > limit) assert.ok(map.delete(first(map)));
    }
    assertHolds(
      map,
      [...map.keys()].map((k) => [k, { id: indexOfKey(k) }]),
    );
    assert.equal(map.size, limit);
    assert.ok(map.stats().bytesUsed < MiB / 3);
  });

  const kept = integerKeys ? 1500 : 300;
  const choices = {
    first: (keys) => keys.slice(kept),
    middle: (keys) => keys.toSpliced((keys.length - kept) >> 1, kept),
  };
  for (const [place, victims] of Object.entries(choices)) {
    test(`keeping the ${place} keys of each batch crowds no bin or leaf into refusing`, () => {
      const map = new MapClass({ maxBytes: MiB });
      for (let i = 0; i < 100 * kept; i++) {
        map.set(key(i), i);
        if (map.size < 2 * kept) continue;
        for (const k of victims([...map.keys()])) assert.ok(map.delete(k));
      }
      assertHolds(
        map,
        [...map.keys()].map((k) => [k, indexOfKey(k)]),
      );
      assert.ok(map.size >= kept);
    });
  }

  test("keys of one corner of a large table all fit a table that has never grown", async () => {
    const map = new MapClass({ maxBytes: 2 * MiB });
    const inCorner = [];
    // A scan of the first hashes picks them out, a few at a time.
    for (let i = 0; inCorner.length < 2000; i += 500) {
      for (let n = i; n < i + 500; n++) map.set(key(n), n);
      const found = [];
      for (let hash = 0; hash < 2 ** 25; )
        hash = map.table.scan(hash, 2 ** 25, { wantKeys: true, pairs: found });
      inCorner.push(...found.filter((_, at) => at % 2 === 0));
      for (let n = i; n < i + 500; n++) map.delete(key(n));
    }
    const entries = inCorner.map((k) => [k, indexOfKey(k)]);
    await inWorkers(
      2,
      ({ map, entries }, { index }) => {
        for (const [k, value] of entries) if (value % 2 === index) map.set(k, value);
      },
      { map, entries },
    );
    assertHolds(map, entries);
    // Ordinary growth then passes through the crowded corner.
    const more = range(15_000, (i) => [key(1e7 + i), i]);
    map.putAll(more);
    assertHolds(map, [...entries, ...more]);
  });

  test("draining a map by its first key does not cross the emptied part again and again", () => {
    const count = 10_000;
    const map = new MapClass(numbered(count));
    const work = watchScans(map);
    while (map.size > 0) assert.ok(map.delete(first(map)));
    // A batch has the entries of one leaf at most, and from a fixed start a step would cross half of the hashes.
    assert.ok(work.entries <= 1024 * count, `${work.entries} entries`);
    assert.ok(work.hashes <= (count * 2 ** 32) / 8, `${work.hashes / 2 ** 32} times round the table`);
  });

  test("while nothing is written, every iteration in every thread has one order", async () => {
    const map = new MapClass(numbered(5000));
    for (let i = 0; i < 2000; i++) map.delete(first(map));
    const keys = [...map.keys()];
    assert.equal(new Set(keys).size, 3000);
    assert.deepEqual([...map.values()], keys.map(indexOfKey));
    if (map.keysArray) assert.deepEqual([...map.keysArray()], keys);
    assert.deepEqual(await inWorker(({ map }) => [...map.keys()], { map }), keys);
  });
}
