import { type Packed, Structured, samePacked } from "@concurrent-maps/core/internal";

/** An entry on its way into or out of a tier. Times are the cache's clock's, and `Infinity` means never. */
export interface Entry {
  readonly value: Packed | null;
  readonly created: number;
  readonly expires: number;
  readonly tti: number;
  readonly accessed: number;
  readonly staleWhileRevalidate: number;
  readonly staleIfError: number;
  readonly weight: number;
  readonly groups: readonly string[];
  readonly flushed: boolean;
}

/** An entry as it was read. One that came from disk has 0 for its stamp and its slot. */
export interface Found extends Entry {
  readonly stamp: number;
  readonly slot: number;
  /** See memory/layout.ts. */
  readonly bits: number;
}

/** What a write depends on. */
export interface Guard {
  /** It is the result of this load, which must still hold the key. */
  readonly claim?: number | undefined;
  /** The key must still have this entry, or with `null`, none. */
  readonly expected?: Found | null;
  /** A stamp drawn before the value that it builds on was read, so that a flush of that value reaches it too. */
  readonly stamp?: number | undefined;
}

/** Where entries are kept: memory alone, or memory in front of a disk. */
export interface Tier {
  size(): number;
  /** The key's entry, however stale. */
  read(key: Packed): Found | undefined;
  /** As `read`, once any write that has revoked claims on the key is visible. */
  readSettled(key: Packed): Found | undefined;
  /** Records a hit on what `read` returned. `now` is needed only if the entry has a time to idle. */
  touch(key: Packed, found: Found, now: number): void;
  /** For an entry that has idled out as it was read. False if it has been hit since; otherwise no hit will revive it. */
  confirmIdle(key: Packed, found: Found, now: number): boolean;
  /** Returns whether the guard held. */
  write(key: Packed, entry: Entry, guard: Guard): boolean;
  /** Returns whether the guard held, or if it expects nothing in particular, whether there was an entry. */
  remove(key: Packed, guard: Guard): boolean;
  flushEntry(key: Packed): void;
  flushGroup(group: string): void;
  flushAll(): void;
  clear(): void;
  keys(group?: string): Iterable<Packed>;
  /** Frees some of what has expired outside memory. True if there may be more. */
  expireStored?(now: number): boolean;
  /** Does the writing that reads have put off. */
  catchUp?(): void;
}

export const NO_GROUPS: readonly string[] = [];
export const UNGUARDED: Guard = {};

const BEYOND_LATIN1 = /[\u0100-\uffff]/;

export function byteLength(packed: Packed | null): number {
  if (typeof packed === "string") return BEYOND_LATIN1.test(packed) ? 2 * packed.length : packed.length;
  if (typeof packed === "bigint") return 1 + Math.ceil(packed.toString(16).length / 2);
  if (typeof packed !== "object" || packed === null) return 8;
  return packed instanceof Structured ? packed.size : packed.length;
}

/** When the entry expires unless it is read again. */
export function deadline(entry: Pick<Entry, "expires" | "accessed" | "tti">): number {
  return Math.min(entry.expires, entry.accessed + entry.tti);
}

/** For how long after its deadline an entry is kept. */
export function grace(
  windows: Pick<Entry, "staleWhileRevalidate" | "staleIfError">,
  staleFor: number,
): number {
  return Math.max(staleFor, windows.staleWhileRevalidate, windows.staleIfError);
}

/** Whether two reads found the same. An entry on disk has no stamp, and one that is equal in all this is as good. */
export function isSame(a: Entry | null, b: Entry | null): boolean {
  if (a === null || b === null) return a === b;
  const sameTimes = a.created === b.created && a.expires === b.expires;
  return sameTimes && a.flushed === b.flushed && samePacked(a.value ?? undefined, b.value ?? undefined);
}
