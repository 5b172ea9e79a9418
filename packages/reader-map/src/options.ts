import type { MapOptions } from "@concurrent-maps/core";
import { describeType, optional } from "@concurrent-maps/core/internal";

/** The options of a {@link ConcurrentReaderHashMap}. */
export interface ReaderMapOptions<K, V> extends MapOptions<K, V> {
  /**
   * The most decoded values that each thread keeps; 0 keeps none. Default 65,536. Their keys and encoded values
   * may add up to 512 bytes for each, or to 32 MiB if that is more.
   */
  localCacheSize?: number | undefined;
}

export const DEFAULT_CACHE_SIZE = 65_536;

export function givenCacheSize(options: { localCacheSize?: unknown }): number | undefined {
  const size = optional(options, "localCacheSize");
  if (size === undefined) return undefined;
  if (typeof size !== "number")
    throw new TypeError(`localCacheSize must be a number, not ${describeType(size)}`);
  if (size >= 0 && Math.floor(size) === size) return size;
  throw new RangeError(`localCacheSize must be a whole number, 0 or more, or Infinity, not ${size}`);
}
