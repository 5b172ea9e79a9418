/**
 * The errors and types that all the maps share. Each map's package re-exports them, so most programs need not
 * depend on this one.
 *
 * @module
 */

export type { Maybe } from "./checks/arguments.ts";
export type { Codec } from "./codec/codec.ts";
export type { Codecs } from "./codec/custom.ts";
export { LockTimeoutError, MapFullError, RecursiveUpdateError, SnapshotError } from "./errors.ts";
export type { MapHandle } from "./map/handle.ts";
export type { MapOptions } from "./map/options.ts";
export type {
  Entries,
  EntryView,
  KeyView,
  MapStats,
  SharedMap,
  SnapshotSource,
  ValueView,
} from "./map/shared-map.ts";
