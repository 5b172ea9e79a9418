import { reduceValues } from "@concurrent-maps/bulk";
import { NonBlockingHashMapLong } from "@concurrent-maps/nbhm-long";

export const create = () => new NonBlockingHashMapLong();

export function work(handle) {
  const map = NonBlockingHashMapLong.attach(handle);
  for (let i = 0; i < 2000; i++) map.increment(2n ** 62n + BigInt(i % 1000));
}

export const outcome = async (map) => [map.size, await reduceValues(map, 1, (a, b) => a + b)];

export const expected = (threads) => [1000, threads * 2000];
