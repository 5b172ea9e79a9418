import { arrive, assert, seededRandom, sharedInts, test } from "../harness/mod.js";

export function resizing({ MapClass, key, indexOfKey, inWorker, inWorkers }) {
  test("nothing written while the table grows is lost, in any thread's view", async () => {
    const [map, each] = [new MapClass({ initialCapacity: 1 }), 25_000];
    await inWorkers(
      4,
      ({ map, each, written }, { index, count, barrier }) => {
        const random = seededRandom(index);
        const check = (i) => map.get(key(i)) === i || assert.fail(`lost ${key(i)}`);
        for (let n = 0; n < each; n++) {
          map.set(key(n * count + index), n * count + index);
          Atomics.store(written, index, n + 1);
          const other = random(count);
          const known = Atomics.load(written, other);
          if (known > 0) check(random(known) * count + other);
        }
        arrive(barrier);
        for (let i = 0; i < each * count; i++) check(i);
      },
      { map, each, written: sharedInts(4) },
    );
    assert.deepEqual([map.size, [...map.keys()].length], [4 * each, 4 * each]);
    assert.ok(map.stats().resizes >= 3);
  });

  test("racing increments stay exact, and deleted keys stay gone, while the table grows", async () => {
    const map = new MapClass({ initialCapacity: 1 });
    await inWorkers(
      4,
      ({ map }, { index, count }) => {
        for (let i = 0; i < 30_000; i++) {
          map.increment(key(i));
          const own = key(30_000 + i * count + index);
          map.set(own, 0);
          if (!map.delete(own) || map.has(own)) assert.fail(`${own} was lost or came back`);
        }
      },
      { map },
    );
    assert.equal(map.size, 30_000);
    assert.equal([...map.values()].filter((n) => n === 4).length, 30_000);
  });

  test("a thread that slept through the growth sees all of it", async () => {
    const map = new MapClass([[key(0), "early"]]);
    const before = map.stats();
    await inWorker(
      ({ map }) => {
        for (let i = 1; i <= 20_000; i++) map.set(key(i), String(i).padEnd(1000));
      },
      { map },
    );
    for (let i = 20_000; i > 0; i--) assert.ok(map.get(key(i)) === String(i).padEnd(1000));
    assert.equal(map.get(key(0)), "early");
    assert.ok(map.stats().bytesReserved > before.bytesReserved);
  });

  test("clear racing with growth leaves size and contents in agreement", async () => {
    const map = new MapClass({ initialCapacity: 1 });
    await inWorkers(
      3,
      ({ map }, { index, count }) => {
        // Each clear comes twice as late as the last, so that the table is growing again around it.
        for (let n = 1; n < 40_000; n++) {
          map.set(key(n * count + index), n * count + index);
          if (index === 0 && (n & (n - 1)) === 0) map.clear();
        }
      },
      { map },
    );
    const entries = [...map];
    assert.equal(map.size, entries.length);
    for (const [k, value] of entries) assert.ok(value === indexOfKey(k) && map.get(k) === value);
  });
}
