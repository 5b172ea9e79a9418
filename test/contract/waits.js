// Every wait ends.

import process from "node:process";
import {
  assert,
  createFlag,
  isRaised,
  raise,
  runtime,
  sharedInts,
  sleep,
  test,
  whenRaised,
} from "../harness/mod.js";

export function waits(
  { MapClass, key, numbered, assertHolds, rerunsCallbacks, frozenValues, inWorker, startWorker },
  { timeout },
) {
  test("a callback that writes its own key is refused, however it writes", () => {
    const map = new MapClass(numbered(2));
    const [own, other] = [key(0), key(1)];
    const batchOf = (k) => (typeof k === "bigint" ? BigInt64Array.of(k) : [k]);
    const writes = [
      (k) => map.set(k, 5),
      (k) => map.set(k, "text"),
      (k) => map.increment(k),
      (k) => map.delete(k),
      (k) => map.put(k, 5),
      (k) => map.merge(k, 1, (a, b) => a + b),
      (k) => MapClass.attach(map.handle).set(k, 5),
      (k) => map.compute(key(2), () => void map.set(k, 5)),
      ...(typeof own === "bigint" ? [(k) => map.set(Number(k), 5), (k) => map.deleteMany(batchOf(k))] : []),
      ...(map.setMany ? [(k) => map.setMany(batchOf(k), [5]), (k) => map.incrementMany(batchOf(k))] : []),
    ];
    for (const write of writes) {
      assert.throws(
        () => map.compute(own, () => void write(own)),
        { code: "ERR_RECURSIVE_UPDATE" },
        `${write}`,
      );
      assertHolds(map, numbered(2));
      assert.equal(
        map.compute(own, (old) => void write(other) ?? old),
        0,
      );
      map.set(other, 1);
    }
  });

  test("callbacks run back to back starve no other writer of their key", { timeout }, async () => {
    const map = new MapClass(numbered(1));
    const [started, stop, runs] = [createFlag(), createFlag(), sharedInts(1)];
    const hog = () =>
      startWorker(
        ({ map, started, stop, runs }) => {
          while (!isRaised(stop)) {
            map.compute(key(0), (value) => {
              Atomics.add(runs, 0, 1);
              raise(started);
              sleep(10);
              return value;
            });
          }
        },
        { map, started, stop, runs },
      );
    const hogs = [hog(), hog()];
    await whenRaised(started);
    // Counted in callbacks, not in time. Without turns a writer is passed by hundreds.
    let most = 0;
    for (let i = 0; i < 10; i++) {
      const before = Atomics.load(runs, 0);
      if (i % 2 === 0) map.set(key(0), i);
      else map.merge(key(0), 1, (a, b) => a + b);
      most = Math.max(most, Atomics.load(runs, 0) - before);
    }
    raise(stop);
    await Promise.all(hogs.map(({ result }) => result));
    assert.ok(most <= 30, `a write was passed by ${most} callbacks`);
    assert.equal(map.get(key(0)), 9);
  });

  /** Starts a worker that stays in a callback for key 0, having done `first` there. Resolves once it has. */
  async function startHolder(map, first) {
    const inside = createFlag();
    const holder = startWorker(
      ({ map, inside, first }) =>
        map.compute(key(0), () => {
          if (first === "clear") map.clear();
          // Making a map has the thread give its lanes back.
          if (first === "make a map") new map.constructor();
          raise(inside);
          for (;;) sleep(20);
        }),
      { map, inside, first },
    );
    await whenRaised(inside);
    return holder;
  }

  // The reader map refuses a clear in a callback. On Deno a busy worker's thread outlives `terminate()`.
  for (const first of ["nothing", "make a map", ...(frozenValues ? [] : ["clear"])]) {
    test(`a writer waits for a holder only while its thread lives, after ${first}`, {
      timeout,
      skip: rerunsCallbacks || process.platform !== "linux" || runtime === "deno",
    }, async () => {
      const map = new MapClass(numbered(1), { lockTimeout: Infinity });
      const holder = await startHolder(map, first);
      const [writing, written] = [createFlag(), createFlag()];
      const writer = inWorker(
        ({ map, writing, written }) => {
          raise(writing);
          map.set(key(0), 1);
          raise(written);
        },
        { map, writing, written },
      );
      await whenRaised(writing);
      sleep(60);
      assert.equal(isRaised(written), false);
      await holder.terminate();
      await writer;
      assert.equal(map.get(key(0)), 1);

      await (await startHolder(map, first)).terminate();
      assert.equal(map.put(key(0), 2), first === "clear" ? undefined : 1);
    });
  }

  test("a writer takes over from a stuck holder though its clocks are faked", {
    timeout,
    skip: rerunsCallbacks,
  }, async () => {
    const map = new MapClass(numbered(1), { lockTimeout: 100 });
    const holder = await startHolder(map);
    const waited = await inWorker(
      ({ map }) => {
        const { now } = Date;
        const began = now();
        Object.defineProperty(globalThis, "performance", { value: { now: () => 0 } });
        Date.now = () => 0;
        map.set(key(0), 1);
        Date.now = now;
        return now() - began;
      },
      { map },
    );
    await holder.terminate();
    assert.ok(waited >= 95, `took over after ${waited} ms`);
    assertHolds(map, [[key(0), 1]]);
  });
}
