import { assert, createFlag, raise, test, whenRaised } from "../harness/mod.js";
import { assertWithin } from "./memory.js";
import { KiB } from "./subject.js";

/** Keys and threads come and go; the map must not grow. */
export function churn({ MapClass, key, inWorker, startWorker }, { freshKeys, workers, timeout }) {
  test(`${freshKeys} fresh keys, a few alive at a time, keep memory flat`, { timeout }, () => {
    const map = new MapClass();
    let settled;
    for (let i = 0; i < freshKeys; i++) {
      map.set(key(i), i);
      if (i >= 8 && !map.delete(key(i - 8))) assert.fail(`lost ${key(i - 8)}`);
      if (i === 20_000) settled = map.stats();
    }
    assert.equal(map.size, 8);
    assertWithin(map, settled.bytesReserved);
    assert.ok(map.stats().bytesUsed <= settled.bytesUsed + 256 * KiB);
  });

  test("attaching for each task makes the map no larger", { timeout }, async () => {
    const map = new MapClass();
    const attachOften = async ({ map, tasks }) => {
      for (let task = 0; task < tasks; task++) {
        // Some tasks share a turn of the event loop and some do not; none detaches.
        map.constructor.attach(map.handle).increment(key(0));
        if (task % 3 === 0) await null;
      }
    };
    await inWorker(attachOften, { map, tasks: 10 });
    const before = map.stats();
    await inWorker(attachOften, { map, tasks: 3000 });
    assert.equal(map.get(key(0)), 3010);
    assert.equal(map.stats().lanes, before.lanes);
    assertWithin(map, before.bytesReserved);
  });

  test(`${workers} workers that exit, or are terminated while idle, make the map no larger`, {
    timeout,
  }, async () => {
    const map = new MapClass();
    async function visit(ending) {
      const idle = createFlag();
      const worker = startWorker(
        ({ map, ending, idle }) => {
          map.set(key(1), "x".repeat(500)).increment(key(0));
          if (ending === "exit") process.exit(0);
          if (ending === "return") return;
          setInterval(() => raise(idle), 1);
        },
        { map, ending, idle },
      );
      if (ending !== "terminate") return worker.result;
      await whenRaised(idle);
      await worker.terminate();
    }
    const endings = ["return", "exit", "terminate"];
    await visit("return");
    const before = map.stats();
    for (let i = 0; i < workers; i++) await visit(endings[i % endings.length]);
    assert.equal(map.get(key(0)), workers + 1);
    assert.equal(map.stats().lanes, before.lanes);
    assertWithin(map, before.bytesReserved);
    assert.ok(map.stats().bytesUsed <= before.bytesUsed + 64 * KiB);
  });
}
