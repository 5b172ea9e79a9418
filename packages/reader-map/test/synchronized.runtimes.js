import { ConcurrentReaderHashMap, RecursiveUpdateError } from "@concurrent-maps/reader-map";
import {
  assert,
  createFlag,
  isRaised,
  raise,
  range,
  sleep,
  test,
  waitFor,
  whenRaised,
  workersWith,
} from "../../../test/harness/mod.js";

const { inWorker, inWorkers, startWorker } = workersWith("@concurrent-maps/reader-map");
/** With no takeover, a lock that is not released is a test that times out. */
const FOR_EVER = { lockTimeout: Number.POSITIVE_INFINITY };

test("transfers from several workers keep the total", async () => {
  const map = new ConcurrentReaderHashMap(range(8, (i) => [i, { balance: 100 }]));
  await inWorkers(
    4,
    ({ map }, { index }) => {
      const random = seededRandom(index);
      const total = () => range(8).reduce((sum, i) => sum + map.get(i).balance, 0);
      for (let n = 0; n < 2000; n++) {
        const [from, to, amount] = [random(8), random(8), random(50)];
        map.synchronized(() => {
          if (map.get(from).balance < amount) return;
          map.set(from, { balance: map.get(from).balance - amount });
          map.set(to, { balance: map.get(to).balance + amount });
        });
        if (n % 10 === 0) assert.equal(map.synchronized(total), 800);
        map.increment("rounds");
      }
    },
    { map },
  );
  assert.equal(map.remove("rounds"), 8000);
  const balances = [...map.values()].map(({ balance }) => balance);
  assert.equal(
    balances.reduce((a, b) => a + b),
    800,
  );
  assert.ok(Math.min(...balances) >= 0);
});

test("no kind of write happens during a block, or acts on its unfinished state", async () => {
  const map = new ConcurrentReaderHashMap(FOR_EVER);
  const expected = [1, 1, true, true, 2, 2, 1, undefined];
  const [ready, go] = [range(expected.length, createFlag), range(expected.length, createFlag)];
  const done = range(expected.length, createFlag);
  const writer = startWorker(
    ({ map, ready, go, done }) =>
      [
        () => map.put("k", 5),
        () => map.putIfAbsent("k", 5),
        () => map.replace("k", 1, 5),
        () => map.remove("k", 1),
        () => map.increment("k"),
        () => map.merge("k", 1, (a, b) => a + b),
        () => map.remove("k"),
        () => map.clear(),
      ].map((write, i) => {
        raise(ready[i]);
        waitFor(go[i]);
        const result = write();
        raise(done[i]);
        return result;
      }),
    { map, ready, go, done },
  );
  for (const i of expected.keys()) {
    await whenRaised(ready[i]);
    map.synchronized(() => {
      map.set("k", "unfinished");
      raise(go[i]);
      sleep(15);
      assert.deepEqual([isRaised(done[i]), map.put("k", 1)], [false, "unfinished"]);
    });
  }
  assert.deepEqual(await writer.result, expected);
  assert.equal(map.size, 0);
});

test("readers do not wait for a block, on hits or misses", async () => {
  const map = new ConcurrentReaderHashMap([["old", { n: 1 }]], FOR_EVER);
  map.get("old");
  const [inside, read] = [createFlag(), createFlag()];
  const holder = inWorker(
    ({ map, inside, read }) =>
      map.synchronized(() => {
        map.set("new", { n: 2 });
        raise(inside);
        waitFor(read);
      }),
    { map, inside, read },
  );
  await whenRaised(inside);
  assert.deepEqual([map.get("old"), map.get("new"), map.get("none")], [{ n: 1 }, { n: 2 }, undefined]);
  assert.deepEqual([map.has("new"), map.size, [...map].length], [true, 2, 2]);
  assert.deepEqual(map.computeIfAbsent("new", assert.fail), { n: 2 });
  raise(read);
  await holder;
});

test("a block is re-entrant, across attachments too, and releases however it ends", async () => {
  const map = new ConcurrentReaderHashMap({ ...FOR_EVER, maxBytes: 2 ** 19 });
  const twin = ConcurrentReaderHashMap.attach(map.handle);
  assert.equal(
    map.synchronized(() => twin.synchronized(() => map.set("a", 1) && twin.increment("a"))),
    2,
  );
  assert.equal(
    map.synchronized(() => null),
    null,
  );
  const recurse = () => map.synchronized(() => map.set("deep", 1) && recurse());
  assert.throws(recurse, RangeError);
  assert.throws(() => map.set("big", new Uint8Array(2 ** 20)), { code: "ERR_MAP_FULL" });
  assert.throws(() => twin.synchronized(() => twin.set("kept", 1) && assert.fail("mine")), /mine/);
  twin.synchronized(() => twin.detach());
  assert.equal(await inWorker(({ map }) => map.increment("kept"), { map }), 2);
});

test("synchronized refuses what would run without the lock", () => {
  const map = new ConcurrentReaderHashMap();
  function* lazy() {
    yield map.set("ran", true);
  }
  const eager = async () => map.set("ran", true);
  for (const fn of [eager, eager.bind(null), lazy]) assert.throws(() => map.synchronized(fn), /synchronous/);
  assert.equal(map.size, 0);
  assert.throws(() => map.synchronized(() => Promise.resolve()), /returned a promise/);
  assert.throws(() => map.synchronized("fn"), TypeError);
});

test("a compute callback may write any key but its own", () => {
  const map = new ConcurrentReaderHashMap([[0, 1]]);
  const twin = ConcurrentReaderHashMap.attach(map.handle);
  const writes = [
    () => map.set(-0, 5),
    () => twin.delete(0),
    () => map.compute(0, assert.fail),
    () => map.compute("other", () => map.increment(0)),
    () => map.synchronized(() => map.replace(0, 1, 5)),
    () => map.clear(),
  ];
  for (const write of writes) assert.throws(() => map.compute(0, write), RecursiveUpdateError);
  assert.throws(
    () => map.compute(Uint8Array.of(1), () => map.put(Uint8Array.of(1), 1)),
    RecursiveUpdateError,
  );
  assert.deepEqual([...map], [[0, 1]]);
  assert.equal(
    map.compute(0, (n) => n + map.get(0) + map.computeIfAbsent("other", () => 10)),
    12,
  );
});

test("racing computeIfAbsent calls run one callback between them", async () => {
  const map = new ConcurrentReaderHashMap();
  await inWorkers(
    3,
    ({ map }) => {
      for (let i = 0; i < 2000; i++) map.computeIfAbsent(i, () => map.increment("calls"));
    },
    { map },
  );
  assert.equal(map.get("calls"), 2000);
});

test("a writer that never lets go for long starves nobody", async () => {
  const map = new ConcurrentReaderHashMap(FOR_EVER);
  const started = createFlag();
  const hog = inWorker(
    ({ map, started }) => {
      const block = () => {
        raise(started);
        map.increment("blocks");
        sleep(2);
        return map.has("stop");
      };
      while (!map.synchronized(block));
    },
    { map, started },
  );
  await whenRaised(started);
  // Counted in the hog's blocks, each of which sleeps, so a loaded machine makes little difference.
  const waits = range(15, () => {
    sleep(5);
    const before = map.get("blocks") ?? 0;
    return map.synchronized(() => map.get("blocks")) - before;
  });
  map.set("stop", true);
  await hog;
  assert.ok(waits.sort((a, b) => a - b)[11] <= 10, `waited for ${waits} blocks`);
});
