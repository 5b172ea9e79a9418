import { NonBlockingHashMapLong } from "@concurrent-maps/nbhm-long";
import { assert, test, workersWith } from "../../../test/harness/mod.js";

const { inWorker } = workersWith("@concurrent-maps/nbhm-long");

test("leaves, boxes and lanes work above 2 GiB", { timeout: 300_000 }, async () => {
  const map = new NonBlockingHashMapLong();
  const ballast = new Uint8Array(2 ** 27).fill(7);
  for (let i = 1; i <= 17; i++) map.set(-i, ballast);
  assert.ok(map.stats().bytesUsed > 2 ** 31);

  const COUNT = 200_000;
  await inWorker(
    ({ map, COUNT }) => {
      for (let i = 0; i < COUNT; i++) map.set(i, i % 2 ? i : String(i).padEnd(i % 100));
    },
    { map, COUNT },
  );
  const keys = map.keysArray().filter((key) => key >= 0n);
  assert.equal(keys.length, COUNT);
  for (const [at, value] of map.getMany(keys).entries()) assert.equal(BigInt(value), keys[at]);
  assert.deepEqual(map.remove(-17), ballast);
  map.clear();
  assert.ok(map.stats().bytesUsed < 2 ** 16);
});
