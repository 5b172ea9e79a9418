import { arrive, assert, range, seededRandom, sharedInts, test } from "../harness/mod.js";

export function races({
  MapClass,
  rerunsCallbacks,
  key,
  indexOfKey,
  mapOf,
  numbered,
  assertHolds,
  inWorkers,
}) {
  test("of two puts under a new key, the second gets the first's value and stays", async () => {
    const map = new MapClass();
    const [left, right] = await inWorkers(
      2,
      ({ map }, { index, barrier }) =>
        range(20_000, (i) => {
          if (i % 50 === 0) arrive(barrier);
          return map.put(key(i), index) ?? "none";
        }),
      { map },
    );
    for (const i of left.keys())
      assert.match(`${left[i]} ${right[i]} ${map.get(key(i))}`, /^(none 0 1|1 none 0)$/);
  });

  test("racing put, replace and remove hand back each value exactly once, through resizes", async () => {
    const map = new MapClass();
    const logs = await inWorkers(
      3,
      ({ map }, { index, count }) => {
        const [stored, returned] = [[], []];
        for (let i = 0; i < 30_000; i++) {
          const value = i * count + index;
          const method = ["put", "replace", "put", "remove"][i % 4];
          const previous = method === "remove" ? map.remove(key(0)) : map[method](key(0), value);
          if (previous !== undefined) returned.push(previous);
          if (method === "put" || (method === "replace" && previous !== undefined)) stored.push(value);
          map.set(key(value + 1), 0);
        }
        return { stored, returned };
      },
      { map },
    );
    const all = (field, ...more) => Int32Array.from([...logs.flatMap((log) => log[field]), ...more]).sort();
    assert.deepEqual(all("returned", ...(map.has(key(0)) ? [map.get(key(0))] : [])), all("stored"));
  });

  test("racing putIfAbsent has one winner, on 0, -1 and the 64-bit extremes too", async () => {
    const map = new MapClass();
    const rounds = await inWorkers(
      3,
      ({ map }, { index, barrier }) =>
        range(400, (round) => {
          const k = [0n, -1n, 2n ** 63n - 1n, -(2n ** 63n)][round % 4];
          arrive(barrier);
          const winner = map.putIfAbsent(k, index) ?? index;
          arrive(barrier);
          if (winner === index) assert.equal(map.remove(k), index);
          return winner;
        }),
      { map },
    );
    assert.deepEqual(rounds, [rounds[0], rounds[0], rounds[0]]);
    assert.equal(map.size, 0);
  });

  test("racing computeIfAbsent and getOrInsert agree on one value", async () => {
    const [map, calls] = [new MapClass(), sharedInts(5000)];
    const results = await inWorkers(
      3,
      ({ map, calls }, { index, barrier }) =>
        range(calls.length, (i) => {
          if (i % 50 === 0) arrive(barrier);
          if (i % 3 === 0) return map.getOrInsert(key(i), index);
          return map[i % 3 === 1 ? "computeIfAbsent" : "getOrInsertComputed"](key(i), () => {
            Atomics.add(calls, i, 1);
            return index;
          });
        }),
      { map, calls },
    );
    for (const seen of results)
      assertHolds(
        map,
        numbered(calls.length, (i) => seen[i]),
      );
    if (!rerunsCallbacks) assert.equal(Math.max(...calls), 1);
  });

  test("increment, compute, merge and replace lose no update between them", async () => {
    const map = mapOf(0, 0, 0);
    await inWorkers(
      4,
      ({ map }) => {
        for (let i = 0; i < 3000; i++) {
          const k = key(i % 3);
          map.increment(k);
          map.compute(k, (n) => n + 1);
          map.computeIfPresent(k, (n) => n + 1);
          map.merge(k, 1, (n, one) => n + one);
          for (let n = map.get(k); !map.replace(k, n, n + 1); ) n = map.get(k);
          map.increment(key(3), 2n ** 60n);
        }
      },
      { map },
    );
    assertHolds(map, mapOf(20_000, 20_000, 20_000, 12_000n * 2n ** 60n));
  });

  test("replace on a structured value is atomic, whatever the order of properties", async () => {
    const map = mapOf({ n: 0, tag: "t" });
    await inWorkers(
      2,
      ({ map }) => {
        for (let done = 0; done < 3000; ) {
          const { n } = map.get(key(0));
          if (map.replace(key(0), { tag: "t", n }, { n: n + 1, tag: "t" })) done++;
        }
      },
      { map },
    );
    assert.deepEqual(map.get(key(0)), { n: 6000, tag: "t" });
  });

  test("removeIf never removes an entry that a racing write has changed", async () => {
    await inWorkers(
      2,
      ({ map }, { index, barrier }) => {
        for (let round = 0; round < 300; round++) {
          if (index === 0) for (let i = 0; i < 30; i++) map.set(key(i), 0);
          arrive(barrier);
          if (index === 0) for (let i = 0; i < 30; i++) map.set(key(i), 1);
          else map.removeIf((value) => value === 0);
          arrive(barrier);
          if (index === 0) assert.equal(map.size, 30);
        }
      },
      { map: new MapClass() },
    );
  });

  test("replaceAll loses no racing increment", async () => {
    const map = new MapClass(numbered(20, () => 0));
    await inWorkers(
      2,
      ({ map }, { index }) => {
        for (let round = 0; round < 1000; round++) {
          if (index === 0) map.replaceAll((n) => n + 1);
          else for (let i = 0; i < 20; i++) map.increment(key(i));
        }
      },
      { map },
    );
    assertHolds(
      map,
      numbered(20, () => 2000),
    );
  });

  test("two threads deleting the same keys delete each once", async () => {
    const map = new MapClass(numbered(20_000));
    const [left, right] = await inWorkers(
      2,
      ({ map }, { barrier }) =>
        range(20_000, (i) => {
          if (i % 50 === 0) arrive(barrier);
          return map.delete(key(i));
        }),
      { map },
    );
    assert.ok(left.every((deleted, i) => deleted !== right[i]));
    assertHolds(map, []);
  });

  test("computes nested in opposite orders both end", async () => {
    const map = new MapClass({ lockTimeout: 100 });
    const outcomes = await inWorkers(
      2,
      ({ map, inside }, { index }) => {
        try {
          map.compute(key(index), () => {
            // Wait for the other to be inside too, but not for ever: a map may admit one writer at a time.
            Atomics.add(inside, 0, 1);
            Atomics.notify(inside, 0);
            Atomics.wait(inside, 0, 1, 50);
            return map.computeIfAbsent(key(1 - index), () => "inner") && "outer";
          });
          return "stored";
        } catch (error) {
          return error.code;
        }
      },
      { map, inside: sharedInts(1) },
    );
    for (const outcome of outcomes) assert.match(outcome, /^(stored|ERR_LOCK_TIMEOUT)$/);
    assertHolds(map.set(key(0), 0).set(key(1), 1), numbered(2));
  });

  test("reads see no torn value while blocks are freed and reused for other sizes", async () => {
    const reads = await inWorkers(
      4,
      ({ map, finished }, { index }) => {
        const random = seededRandom(index);
        // The key and the length fix the content, so a value that mixes two writes cannot pass.
        const text = (i, length) => "".padEnd(length, `${i}:${length};`);
        if (index < 2) {
          for (let n = 0; n < 30_000; n++) {
            const [i, length] = [random(16), 1 + random(2 ** random(16))];
            if (n % 5 === 0) map.delete(key(i));
            else map.set(key(i), n % 2 ? text(i, length) : { text: text(i, length) });
          }
          return Atomics.add(finished, 0, 1) + 1;
        }
        let seen = 0;
        do {
          const entries = index === 2 ? map : range(16, (i) => [key(i), map.get(key(i))]);
          for (const [k, value] of entries) {
            if (value === undefined) continue;
            const read = value.text ?? value;
            assert.ok(read === text(indexOfKey(k), read.length), `torn value under ${k}`);
            seen++;
          }
        } while (Atomics.load(finished, 0) < 2);
        return seen;
      },
      { map: mapOf("0"), finished: sharedInts(1) },
    );
    assert.ok(reads[2] + reads[3] > 0);
  });

  test("the first get after a signal sees the write before it", async () => {
    await inWorkers(
      2,
      ({ map, signal }, { index }) => {
        for (let n = 1; index === 0 && n <= 30_000; n++) {
          map.set(key(0), { n });
          Atomics.store(signal, 0, n);
        }
        for (let signalled = 0; index === 1 && signalled < 30_000; ) {
          signalled = Atomics.load(signal, 0);
          const { n } = map.get(key(0));
          if (n < signalled) assert.fail(`read ${n} after ${signalled} was written`);
        }
      },
      { map: mapOf({ n: 0 }), signal: sharedInts(1) },
    );
  });
}
