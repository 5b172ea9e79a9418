import { recognizeCopies } from "./runtime/copies.ts";

/**
 * A write needed more memory than the map's `maxBytes` allows. The map is unchanged, and still reads and deletes.
 *
 * @example
 * ```ts
 * import { ConcurrentHashMap, MapFullError } from "@concurrent-maps/chm";
 *
 * const map = new ConcurrentHashMap<string, Uint8Array>({ maxBytes: 2 ** 20 });
 * try {
 *   map.set("big", new Uint8Array(2 ** 21));
 * } catch (error) {
 *   if (!(error instanceof MapFullError)) throw error;
 * }
 * ```
 */
export class MapFullError extends Error {
  static {
    recognizeCopies(MapFullError, "MapFullError");
  }

  /** The class's name, which survives minification. */
  override readonly name = "MapFullError";
  /** Stable across releases, unlike the message. */
  readonly code = "ERR_MAP_FULL";
}

/** A `compute*` or `merge` callback wrote to the key that it is computing. */
export class RecursiveUpdateError extends Error {
  static {
    recognizeCopies(RecursiveUpdateError, "RecursiveUpdateError");
  }

  /** The class's name, which survives minification. */
  override readonly name = "RecursiveUpdateError";
  /** Stable across releases, unlike the message. */
  readonly code = "ERR_RECURSIVE_UPDATE";
}

/** A call held a key or a lock past `lockTimeout` and lost it, or could not wait for one. It stored nothing. */
export class LockTimeoutError extends Error {
  static {
    recognizeCopies(LockTimeoutError, "LockTimeoutError");
  }

  /** The class's name, which survives minification. */
  override readonly name = "LockTimeoutError";
  /** Stable across releases, unlike the message. */
  readonly code = "ERR_LOCK_TIMEOUT";
}

/** The bytes given to `restore` or `restoreStream` are not a whole, undamaged snapshot that fits this map. */
export class SnapshotError extends Error {
  static {
    recognizeCopies(SnapshotError, "SnapshotError");
  }

  /** The class's name, which survives minification. */
  override readonly name = "SnapshotError";
  /** Stable across releases, unlike the message. */
  readonly code = "ERR_SNAPSHOT";
}
