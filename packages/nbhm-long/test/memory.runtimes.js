import { MapFullError, NonBlockingHashMapLong } from "@concurrent-maps/nbhm-long";
import {
  assert,
  createFlag,
  raise,
  range,
  test,
  whenRaised,
  workersWith,
} from "../../../test/harness/mod.js";

const { inWorker, inWorkers, startWorker } = workersWith("@concurrent-maps/nbhm-long");
const PAGE = 16 * 1024;

/** How many lanes there are depends on timing. */
const usedBesideLanes = ({ bytesUsed, lanes }) => bytesUsed - lanes * 4096;

function churn(map, from, count) {
  for (let key = from; key < from + count; key++) map.set(key, key).delete(key - 10);
}

/** Adds keys from 0 up until the map refuses one; returns how many it took. */
function fill(map, value) {
  let count = 0;
  assert.throws(() => {
    for (; ; count++) map.set(count, value);
  }, MapFullError);
  return count;
}

test("churn keeps memory flat beside an idle thread, a blocked one and an unfinished iterator", async () => {
  const map = new NonBlockingHashMapLong(range(10, (i) => [-i, i]));
  const [blocked, idle, done] = [createFlag(), createFlag(), createFlag()];
  const flags = { map, blocked, idle, done };
  const workers = [
    startWorker(({ map, blocked, done }) => {
      map.set(-1, 1);
      raise(blocked);
      waitFor(done);
      return map.increment(-1);
    }, flags),
    startWorker(async ({ map, idle, done }) => {
      map.set(-2, 1);
      raise(idle);
      await whenRaised(done);
      return map.increment(-2);
    }, flags),
  ];
  await Promise.all([whenRaised(blocked), whenRaised(idle)]);
  const iterator = map.keys();
  iterator.next();

  const before = map.stats();
  churn(map, 100, 1_000_000);
  const after = map.stats();
  assert.ok(after.resizes > 1000);
  assert.ok(usedBesideLanes(after) <= 2 * PAGE, "only the blocked thread's page is held");
  assert.equal(after.capacity, before.capacity);
  raise(done);
  assert.deepEqual(await Promise.all(workers.map(({ result }) => result)), [2, 2]);
  assert.equal(usedBesideLanes(map.stats()), PAGE);
});

test("racing rebuilds leave no page behind", async () => {
  const map = new NonBlockingHashMapLong();
  await inWorkers(
    4,
    ({ map }, { index, count }) => {
      for (let key = index; key < 600_000; key += count) if (map.set(key, key) && key % 101) map.delete(key);
    },
    { map },
  );
  assert.equal(usedBesideLanes(map.stats()), 16 * map.stats().capacity);
});

for (const [kind, value] of Object.entries({ numbers: 1, boxes: "short", blobs: "x".repeat(300) })) {
  for (const maxBytes of [2 ** 19, 3_000_000]) {
    test(`a map of ${maxBytes} bytes full of ${kind} takes a fresh key for each delete, for ever`, () => {
      const map = new NonBlockingHashMapLong({ maxBytes });
      const count = fill(map, value);
      const { resizes } = map.stats();
      for (let key = 0; key < 100_000; key++) {
        assert.equal(map.delete(key), true);
        map.set(count + key, value);
      }
      assert.ok(map.stats().resizes > resizes + 50);
      assert.deepEqual([map.size, map.keysArray().length], [count, count]);
    });
  }
}

// Whether a leaf reaches its limit depends on the map's seed: about one in twenty does.
test("a map that values filled before any leaf takes a fresh key for each delete, whatever its seed", () => {
  const value = "x".repeat(300);
  for (let round = 0; round < 150; round++) {
    const map = new NonBlockingHashMapLong({ maxBytes: 3_000_000 });
    const count = fill(map, value);
    for (let key = 0; key < 3000; key++) {
      map.delete(key);
      map.set(count + key, value);
    }
    assert.equal(map.size, count);
    map.detach();
  }
});

test("threads churn a full map together, and every delete works", async () => {
  const map = new NonBlockingHashMapLong({ maxBytes: 2 ** 20 });
  const count = fill(map, "short");
  const changes = await inWorkers(
    3,
    ({ map, start }, { index, count }) => {
      const mine = range(Math.floor(start / count), (i) => i * count + index);
      let [next, change] = [start + index, 0];
      for (let i = 0; i < 30_000; i++, next += count, change--) {
        assert.equal(map.remove(mine[i]), "short");
        try {
          map.set(next, "short");
          mine.push(next);
          change++;
        } catch (error) {
          assert.equal(error.code, "ERR_MAP_FULL");
        }
      }
      return change;
    },
    { map, start: count },
  );
  assert.equal(map.keysArray().length, count + changes[0] + changes[1] + changes[2]);
  assert.ok(map.size > 0.9 * count, `${map.size} of ${count} are left`);
});

test("clear gives the table's pages to values", async () => {
  const map = new NonBlockingHashMapLong({ maxBytes: 2 ** 22 });
  const count = fill(map, 1);
  map.clear();
  assert.deepEqual([map.get(1), map.delete(1), [...map]], [undefined, false, []]);
  map.set(1, new Uint8Array(3.5 * 2 ** 20));
  assert.equal(await inWorker(({ map }) => map.remove(1).length, { map }), 3.5 * 2 ** 20);
  assert.ok(fill(map, 1) >= count);
});
