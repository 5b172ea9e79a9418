import { ConcurrentHashMap } from "@concurrent-maps/chm";
import { MapFullError } from "@concurrent-maps/core";

export const create = () => new ConcurrentHashMap({ maxBytes: 2 ** 22 });

/** The error is an instance of this class only if chm uses the same copy of core. */
export function work(handle) {
  const map = ConcurrentHashMap.attach(handle);
  try {
    map.set("large", new Uint8Array(2 ** 23));
  } catch (error) {
    if (!(error instanceof MapFullError)) throw error;
    map.increment("refused");
  }
}

export const outcome = (map) => [...map];

export const expected = (threads) => [["refused", threads]];
