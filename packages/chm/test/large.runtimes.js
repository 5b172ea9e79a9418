import { Buffer } from "node:buffer";
import { ConcurrentHashMap } from "@concurrent-maps/chm";
import { assert, test, workersWith } from "../../../test/harness/mod.js";

const { inWorker } = workersWith("@concurrent-maps/chm");
const MiB = 2 ** 20;
const SLOW = { timeout: 300_000 };

test("a value of 256 MiB comes back whole", SLOW, () => {
  const value = Buffer.alloc(256 * MiB, "a pattern of 29 bytes, prime ");
  const map = new ConcurrentHashMap().set(
    "big",
    new Uint8Array(value.buffer, value.byteOffset, value.length),
  );
  assert.equal(Buffer.compare(map.get("big"), value), 0);
});

test("a map past 2 GiB works, from any thread", SLOW, async () => {
  const map = new ConcurrentHashMap();
  const block = new Uint8Array(8 * MiB);
  // Enough to put the last blocks, and all that follows them, at addresses that read as negative in 32 bits.
  const blocks = 260;
  for (let i = 0; i < blocks; i++) map.set(i, block.fill(i, 0, 8).fill(i, -8));
  assert.ok(map.stats().bytesUsed > 2 ** 31);

  await inWorker(
    ({ map }) => {
      for (let i = 0; i < 100_000; i++) map.set(`k${i}`, `${i}`.padEnd(i % 400));
      map.compute("object", () => ({ text: "語".repeat(100_000) }));
    },
    { map },
  );
  for (let i = 0; i < 100_000; i++) assert.ok(map.remove(`k${i}`) === `${i}`.padEnd(i % 400));
  assert.deepEqual(map.remove("object"), { text: "語".repeat(100_000) });
  for (const i of [0, 128, 250, 254, 255, 256, blocks - 1]) {
    assert.equal(Buffer.compare(map.get(i), block.fill(i, 0, 8).fill(i, -8)), 0);
  }
  assert.equal(map.size, blocks);
  map.clear();
  assert.ok(map.stats().bytesUsed < 64 * MiB);
});
