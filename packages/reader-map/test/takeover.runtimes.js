import { ConcurrentReaderHashMap, LockTimeoutError } from "@concurrent-maps/reader-map";
import {
  assert,
  createFlag,
  raise,
  range,
  sharedInts,
  sleep,
  test,
  waitFor,
  whenRaised,
  workersWith,
} from "../../../test/harness/mod.js";

const { inWorker, inWorkers, startWorker } = workersWith("@concurrent-maps/reader-map");

/** Starts a worker that waits for `go`, writes the key "rival", and raises `done`. */
async function startRival(map) {
  const [ready, go, done] = range(3, createFlag);
  const { result } = startWorker(
    ({ map, ready, go, done }) => {
      raise(ready);
      waitFor(go);
      map.increment("rival");
      raise(done);
    },
    { map, ready, go, done },
  );
  await whenRaised(ready);
  const overtake = () => {
    raise(go);
    waitFor(done);
  };
  return { go, overtake, result };
}

test("a block that is stuck or killed leaves its finished writes, and the lock after lockTimeout", async () => {
  const map = new ConcurrentReaderHashMap([["first", { n: 0 }]], { lockTimeout: 100 });
  map.get("first");
  const inside = createFlag();
  const victim = startWorker(
    ({ map, inside }) =>
      map.synchronized(() => {
        map.set("first", { n: 1 });
        for (;;) raise(inside);
      }),
    { map, inside },
  );
  await whenRaised(inside);
  assert.deepEqual(map.get("first"), { n: 1 });
  const began = performance.now();
  map.set("second", 2);
  assert.ok(performance.now() - began >= 100);
  await victim.terminate();
  assert.deepEqual(Object.fromEntries(map), { first: { n: 1 }, second: 2 });
});

test("every write of an overtaken block throws, and the next block works", async () => {
  const map = new ConcurrentReaderHashMap({ lockTimeout: 10 });
  const rival = await startRival(map);
  const writes = [
    () => map.set("after", "long".repeat(1000)),
    () => map.delete("before"),
    () => map.increment("before"),
    () => map.replace("before", 1, 2),
    () => map.compute("after", assert.fail),
    () => map.synchronized(() => map.putIfAbsent("after", 1)),
    () => map.clear(),
  ];
  map.synchronized(() => {
    map.set("before", 1);
    rival.overtake();
    const { bytesUsed } = map.stats();
    for (const write of writes) assert.throws(write, LockTimeoutError);
    assert.equal(map.stats().bytesUsed, bytesUsed);
  });
  await rival.result;
  map.synchronized(() => map.increment("before"));
  assert.deepEqual(Object.fromEntries(map), { before: 2, rival: 1 });
});

test("an overtaken block throws if it went on to read or store, and otherwise returns", async () => {
  const map = new ConcurrentReaderHashMap([["k", 1]], { lockTimeout: 10 });
  const rivals = await Promise.all(range(3, () => startRival(map)));
  for (let i = 0; i < 10; i++) map.get("k");
  assert.throws(() => map.synchronized(() => rivals[0].overtake() ?? map.get("k")), LockTimeoutError);
  assert.throws(() => map.compute("k", () => rivals[1].overtake() ?? 2), LockTimeoutError);
  assert.equal(
    map.synchronized(() => rivals[2].overtake() ?? "finished"),
    "finished",
  );
  await Promise.all(rivals.map(({ result }) => result));
  assert.deepEqual(Object.fromEntries(map), { k: 1, rival: 3 });
});

test("a holder that keeps working keeps the lock, though it only reads or iterates", async () => {
  const lockTimeout = 400;
  const map = new ConcurrentReaderHashMap(
    range(100, (i) => [i, { i }]),
    { lockTimeout },
  );
  const rival = await startRival(map);
  const keys = map.keys();
  map.synchronized(() => {
    raise(rival.go);
    for (const work of [() => map.get(0), () => keys.next(), () => map.set(1, 1)]) {
      for (const end = performance.now() + lockTimeout * 1.2; performance.now() < end; sleep(10)) work();
    }
    assert.equal(map.putIfAbsent("rival", 10), undefined);
  });
  await rival.result;
  assert.equal(map.get("rival"), 11);
});

test("under constant takeovers, no old write lands in a new holder's block", async () => {
  const map = new ConcurrentReaderHashMap({ lockTimeout: 0 });
  const overtaken = sharedInts(1);
  const plainWrites = await inWorkers(
    3,
    ({ map, overtaken }, { index }) => {
      // A long key is copied between the last look at the lock and the swap, which widens that gap.
      const key = "k".repeat(60_000);
      let rounds = 0;
      for (; Atomics.load(overtaken, 0) < 400 || rounds < 400; rounds++) {
        try {
          const [first, second] = map.synchronized(() => {
            if (!map.delete(key)) map.set(key, index);
            return [map.get(key), map.get(key)];
          });
          assert.equal(first, second);
          assert.ok(first === undefined || first === index);
        } catch (error) {
          if (!(error instanceof LockTimeoutError)) throw error;
          Atomics.add(overtaken, 0, 1);
        }
        // Outside a block, a write that is overtaken starts again.
        map.increment("plain");
      }
      return rounds;
    },
    { map, overtaken },
  );
  assert.equal(
    map.get("plain"),
    plainWrites.reduce((a, b) => a + b),
  );
});

test("a thread that may not sleep gives up on a working holder, and takes over from an idle one", async () => {
  const map = new ConcurrentReaderHashMap({ lockTimeout: 500 });
  const [ready, inside, gaveUp, done] = range(4, createFlag);
  const page = inWorker(
    ({ map, ready, inside, gaveUp, done }) => {
      raise(ready);
      waitFor(inside);
      Atomics.wait = () => {
        throw new TypeError("Atomics.wait cannot be called in this context");
      };
      assert.throws(() => map.set("page", 1), /main thread may not wait/);
      raise(gaveUp);
      while (!map.has("page")) {
        try {
          map.set("page", 2);
        } catch (error) {
          assert.ok(error instanceof LockTimeoutError);
        }
      }
      raise(done);
    },
    { map, ready, inside, gaveUp, done },
  );
  await whenRaised(ready);
  map.synchronized(() => {
    raise(inside);
    while (Atomics.load(gaveUp, 0) === 0) map.has("page");
    waitFor(done);
  });
  await page;
  assert.equal(map.get("page"), 2);
});
