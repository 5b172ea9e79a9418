import { reduceValues } from "@concurrent-maps/bulk";
import { ConcurrentReaderHashMap } from "@concurrent-maps/reader-map";

export const create = () => new ConcurrentReaderHashMap([["from", 1000]]);

export function work(handle) {
  const map = ConcurrentReaderHashMap.attach(handle);
  for (let i = 0; i < 100; i++) {
    map.synchronized(() => {
      map.set("from", map.get("from") - 1);
      map.set("to", map.getOrDefault("to", 0) + 1);
    });
  }
}

export const outcome = async (map) => [map.get("to"), await reduceValues(map, 1, (a, b) => a + b)];

export const expected = (threads) => [threads * 100, 1000];
