import { assert, range, workersWith } from "../harness/mod.js";

export const KiB = 1024;
export const MiB = 1024 * KiB;

/**
 * Everything a topic needs to know about the map under test.
 *
 * @param description.module The package's name.
 * @param description.className The map class that it exports.
 * @param description.integerKeys Keys are 64-bit integers, come out as bigints and take no codec.
 * @param description.keyBytes What a key counts for in the live data that bounds the memory; 8 unless given.
 * @param description.rerunsCallbacks A `compute*` or `merge` callback may run more than once.
 * @param description.frozenValues A value read may be frozen and shared, instead of the caller's own.
 */
export async function loadSubject(description) {
  const exports = await import(description.module);
  const MapClass = exports[description.className];
  const keyModule = new URL(description.integerKeys ? "./long-keys.js" : "./string-keys.js", import.meta.url);
  const { key, indexOfKey } = await import(keyModule.href);

  /** Entries sorted by the index that `key` was given, since a map's own order is unspecified. */
  const sorted = (entries) => [...entries].sort(([a], [b]) => indexOfKey(a) - indexOfKey(b));
  const numbered = (count, value = (i) => i) => range(count, (i) => [key(i), value(i)]);

  return {
    ...description,
    ...workersWith(description.module, keyModule),
    exports,
    MapClass,
    key,
    indexOfKey,
    numbered,
    sorted,
    /** A map of `key(0)`, `key(1)`… to the given values. */
    mapOf: (...values) => new MapClass(numbered(values.length, (i) => values[i])),
    /** Asserts that iteration, `get` and `size` all agree with `entries`. */
    assertHolds(map, entries) {
      assert.deepEqual(sorted(map), sorted(entries));
      for (const [k, value] of entries) assert.deepEqual(map.get(k), value);
      assert.equal(map.size, [...entries].length);
    },
  };
}
