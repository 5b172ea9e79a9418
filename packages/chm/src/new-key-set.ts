import type { MapOptions } from "@concurrent-maps/core";
import { describeType } from "@concurrent-maps/core/internal";
import { ConcurrentHashMap } from "./concurrent-hash-map.ts";
import type { KeySetView } from "./key-set-view.ts";

/** The options of {@link newKeySet}: those of a map, which stores `true` for each key. */
export type KeySetOptions<K> = Omit<MapOptions<K, boolean>, "valueCodec">;

/**
 * Makes a concurrent set, backed by a new map. Give it keys, options, or keys and then options.
 *
 * @example
 * ```ts
 * import { newKeySet } from "@concurrent-maps/chm";
 *
 * const visited = newKeySet(["start"]);
 * visited.addIfAbsent("next"); // true, for exactly one of the threads that try
 * ```
 */
export function newKeySet<K>(
  source?: Iterable<K> | KeySetOptions<K> | null,
  options?: KeySetOptions<K>,
): KeySetView<K, boolean> {
  const keys = source ?? [];
  if (Symbol.iterator in Object(keys)) {
    const set = new ConcurrentHashMap<K, boolean>(null, options).keySet(true);
    set.addAll(keys as Iterable<K>);
    return set;
  }
  if (typeof keys !== "object" || options !== undefined) {
    throw new TypeError(`newKeySet() takes an iterable of keys, options or both, not ${describeType(keys)}`);
  }
  return new ConcurrentHashMap<K, boolean>(keys as KeySetOptions<K>).keySet(true);
}
