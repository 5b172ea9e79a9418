import { reduceValues } from "@concurrent-maps/bulk";
import { ConcurrentHashMap, type MapHandle } from "@concurrent-maps/chm";
import { NonBlockingHashMapLong } from "@concurrent-maps/nbhm-long";

export async function total(handle: MapHandle): Promise<number | undefined> {
  using counts = ConcurrentHashMap.attach<string, number>(handle);
  // @ts-expect-error The values are numbers, which shows that the types have not decayed to `any`.
  counts.set("the", "one");
  return await reduceValues(counts, 1, (a, b) => a + b);
}

export const readable: ReadonlyMap<bigint, string> = new NonBlockingHashMapLong<string>();
