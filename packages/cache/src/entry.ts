import { type Packed, Structured } from "@concurrent-maps/core/internal";

/** An entry on its way into or out of a tier. Times are the cache's clock's, and `Infinity` means never. */
export interface Entry {
  readonly value: Packed | null;
  readonly created: number;
  readonly expires: number;
  readonly tti: number;
  readonly accessed: number;
  readonly groups: readonly string[];
  readonly flushed: boolean;
}

/** Where entries are kept: memory alone, or memory in front of a disk. */
export interface Tier<Found extends Entry = Entry> {
  size(): number;
  /** The key's entry, however stale. Changes nothing. */
  read(key: Packed): Found | undefined;
  /** As `read`, once any write that has revoked claims on the key is visible. */
  readSettled(key: Packed): Found | undefined;
  /** Records a hit on what `read` returned. `now` is needed only if the entry has a time to idle. */
  touch(key: Packed, entry: Found, now: number): void;
  /** Stores an entry. With a `claim`, only if that load still holds the key. */
  write(key: Packed, entry: Entry, claim?: number): boolean;
  remove(key: Packed): boolean;
  flushEntry(key: Packed): void;
  flushGroup(group: string): void;
  flushAll(): void;
  clear(): void;
  keys(group?: string): Iterable<Packed>;
}

export const NO_GROUPS: readonly string[] = [];

/** About what the tables and the slot take for one entry, beside its key and value. */
const OVERHEAD_BYTES = 128;
const BEYOND_LATIN1 = /[\u0100-\uffff]/;

export function byteLength(packed: Packed | null): number {
  if (typeof packed === "string") return BEYOND_LATIN1.test(packed) ? 2 * packed.length : packed.length;
  if (typeof packed === "bigint") return 1 + Math.ceil(packed.toString(16).length / 2);
  if (typeof packed !== "object" || packed === null) return 8;
  return packed instanceof Structured ? packed.bytes.length : packed.length;
}

/** What an entry counts for against `maxBytes`: a multiple of 8. */
export function bytesOf(key: Packed, entry: Entry): number {
  let bytes = OVERHEAD_BYTES + byteLength(key) + byteLength(entry.value);
  for (const group of entry.groups) bytes += byteLength(group);
  return Math.ceil(bytes / 8) * 8;
}

/** When the entry expires unless it is read again. */
export function deadline(entry: Pick<Entry, "expires" | "accessed" | "tti">): number {
  return Math.min(entry.expires, entry.accessed + entry.tti);
}
