import { ConcurrentHashMap } from "@concurrent-maps/chm";

export const create = () => new ConcurrentHashMap();

export function work(handle) {
  const map = ConcurrentHashMap.attach(handle);
  for (let i = 0; i < 2000; i++) map.increment(`word ${i % 500}`);
  map.merge("objects", { calls: 1 }, (old) => ({ calls: old.calls + 1 }));
}

export async function outcome(map) {
  const objects = map.remove("objects");
  return [objects.calls, map.size, await map.reduceValues(1, (a, b) => a + b)];
}

export const expected = (threads) => [threads, 500, threads * 2000];
