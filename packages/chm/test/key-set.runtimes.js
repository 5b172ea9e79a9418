import { ConcurrentHashMap, KeySetView, newKeySet } from "@concurrent-maps/chm";
import { assert, range, seededRandom, test, workersWith } from "../../../test/harness/mod.js";

const { inWorker, inWorkers } = workersWith("@concurrent-maps/chm");
const bytes = (...values) => Uint8Array.from(values);

test("newKeySet takes keys, options or both", () => {
  assert.equal(newKeySet().size, 0);
  assert.deepEqual(new Set(ConcurrentHashMap.newKeySet([1, "1", 1])), new Set([1, "1"]));
  assert.equal(newKeySet({ maxBytes: 2 ** 20 }).map.stats().maxBytes, 2 ** 20);
  const set = newKeySet(new Set([1]), { maxBytes: 2 ** 21 });
  assert.deepEqual([set.map.get(1), set.mappedValue, set.map.stats().maxBytes], [true, true, 2 ** 21]);
  assert.ok(set instanceof KeySetView && set.map instanceof ConcurrentHashMap);
  for (const bad of [5, { size: 5 }, [null]]) assert.throws(() => newKeySet(bad), TypeError);
});

test("the collection methods write through, and say whether they changed anything", () => {
  const map = new ConcurrentHashMap([[1, "old"]]);
  const set = map.keySet("new");
  assert.deepEqual([set.addAll([1, 2, 3, 4]), set.addAll([1, 2])], [true, false]);
  assert.deepEqual([set.containsAll([1, 4]), set.containsAll([1, null])], [true, false]);
  assert.deepEqual([set.removeAll([4, 9, null]), set.removeAll([4])], [true, false]);
  assert.deepEqual([set.retainAll([1, 2, 9, {}].values()), set.retainAll(set)], [true, false]);
  assert.deepEqual(
    new Map(map),
    new Map([
      [1, "old"],
      [2, "new"],
    ]),
  );
  for (const method of ["addAll", "removeAll", "retainAll", "containsAll"])
    assert.throws(() => set[method](1), /iterable/);
});

test("the set methods agree with their definitions, for any set-like argument", () => {
  const random = seededRandom(1);
  const some = () => [...new Set(range(random(6), () => random(5)))];
  const [mine, shared] = [newKeySet(), newKeySet()];
  for (let round = 0; round < 300; round++) {
    const [a, b] = [some(), some()];
    mine.clear();
    shared.clear();
    mine.addAll(a);
    shared.addAll(b);
    const both = a.filter((n) => b.includes(n));
    const [onlyA, onlyB] = [a, b].map((list) => list.filter((n) => !both.includes(n)));
    const bare = { size: b.length, has: (n) => b.includes(n) };
    bare.keys = () => {
      const items = b.values();
      return { next: () => items.next() };
    };
    for (const other of [new Set(b), new Map(b.map((n) => [n, 0])), shared, bare]) {
      assert.deepEqual(mine.union(other), new Set([...a, ...b]));
      assert.deepEqual(mine.intersection(other), new Set(both));
      assert.deepEqual(mine.difference(other), new Set(onlyA));
      assert.deepEqual(mine.symmetricDifference(other), new Set([...onlyA, ...onlyB]));
      assert.equal(mine.isSubsetOf(other), onlyA.length === 0);
      assert.equal(mine.isSupersetOf(other), onlyB.length === 0);
      assert.equal(mine.isDisjointFrom(other), both.length === 0);
    }
  }
  assert.throws(() => mine.union([1]), /size, has\(\) and keys\(\)/);
});

test("the set methods compare bytes by content, and allow items that could be no key", () => {
  const set = newKeySet([bytes(1), bytes(2), "1"]);
  for (const other of [new Set([bytes(2), null, {}, 7]), newKeySet([bytes(2), 5, 6, 7])]) {
    assert.equal(set.union(other).size, 6);
    assert.deepEqual([...set.intersection(other)], [bytes(2)]);
    assert.equal(set.symmetricDifference(other).size, 5);
    assert.deepEqual([set.isDisjointFrom(other), set.isSupersetOf(other)], [false, false]);
  }
  set.retainAll([bytes(1)]);
  assert.deepEqual([...set], [bytes(1)]);
  set.map.detach();
  assert.throws(() => set.containsAll([1]), /detached/);
});

test("of the threads that add a key, exactly one is told that it did", async () => {
  const set = newKeySet();
  const wins = await inWorkers(3, ({ set }) => range(5000).filter((key) => set.addIfAbsent(key)), { set });
  assert.deepEqual(
    wins.flat().sort((a, b) => a - b),
    range(5000),
  );
});

test("a handle carries the mapped value, or the lack of one", async () => {
  const map = new ConcurrentHashMap();
  await inWorker(({ set }) => void set.add("a"), { set: map.keySet({ n: 1n }) });
  assert.deepEqual(map.get("a"), { n: 1n });
  assert.throws(() => KeySetView.attach(map.keySet().handle).add("b"), /mappedValue/);
  assert.throws(() => KeySetView.attach(undefined), /handle/);

  const valueCodec = {
    name: "thunk",
    encode: (fn) => bytes(fn()),
    decode:
      ([n]) =>
      () =>
        n,
  };
  const { handle } = new ConcurrentHashMap({ valueCodec }).keySet(() => 7);
  assert.deepEqual(handle.mappedValue, bytes(7));
  assert.equal(KeySetView.attach(handle, { valueCodec }).add("a").map.get("a")(), 7);
});
