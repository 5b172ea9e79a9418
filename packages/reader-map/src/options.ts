import type { MapOptions } from "@concurrent-maps/core";
import { is } from "@concurrent-maps/core/internal";

/** The options of a {@link ConcurrentReaderHashMap}. */
export interface ReaderMapOptions<K, V> extends MapOptions<K, V> {
  /**
   * The most decoded values that each thread keeps; 0 keeps none. Default 65,536. Their keys and encoded values
   * may add up to 512 bytes for each, or to 32 MiB if that is more.
   */
  localCacheSize?: number | undefined;
}

export const CACHE_SIZE: is.Rule = is.number(
  "a whole number, 0 or more, or Infinity",
  (n) => n >= 0 && Math.floor(n) === n,
);
