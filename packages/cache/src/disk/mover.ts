import type { Packed } from "@concurrent-maps/core/internal";
import { keyToBytes } from "../entries/bytes.ts";
import { type Entry, type Found, isSame } from "../entries/entry.ts";
import type { Events } from "../entries/events.ts";
import {
  ALL_BITS,
  CHANGE_STATUS,
  FLUSHED,
  MOVES_FROM_DISK,
  ON_DISK,
  STAMP,
  UNMET,
  VALUE,
} from "../memory/layout.ts";
import type { MemoryTier } from "../memory/memory-tier.ts";
import { versionOf } from "../memory/table.ts";
import type { Disk } from "./disk.ts";

/** Copies and moves entries between memory and disk, which changes no key's value. */
export class Mover {
  readonly #memory: MemoryTier;
  readonly #disk: Disk;
  readonly #events: Events;

  constructor(memory: MemoryTier, disk: Disk, events: Events) {
    this.#memory = memory;
    this.#disk = disk;
    this.#events = events;
  }

  /** Returns a version of the key's state that any write will change. A key with no value gets a stamp for that. */
  reserve(key: Packed): number {
    const memory = this.#memory;
    while (true) {
      const state = memory.table.read(key, false);
      if (state !== undefined && state.bits & VALUE) return versionOf(state);
      const stamp = memory.kernel.drawStamp();
      const give = () => memory.table.give(STAMP, stamp);
      if (memory.amend(key, ALL_BITS, { version: versionOf(state) }, give) !== UNMET) return stamp;
    }
  }

  unreserve(key: Packed, version: number): void {
    const state = this.#memory.table.read(key, false);
    if (state !== undefined && !(state.bits & VALUE)) this.#memory.amend(key, ALL_BITS & ~STAMP, { version });
  }

  /**
   * Copies an entry to memory, and returns whether it did. It reserves the key before it reads, so that a write in
   * between makes the copy fail. If the entry is the one just `written`, the copy has what the disk left out.
   */
  promote(key: Packed, written?: Entry): boolean {
    const memory = this.#memory;
    const stamp = this.reserve(key);
    if ((memory.table.read(key, false)?.bits ?? 0) & VALUE) return false;
    const found = this.#disk.writes.has(key) ? undefined : this.#disk.read(key);
    const entry = found && written && isSame(found, written) ? written : found;
    // The stamp may be from before a flush that the entry came after.
    const isCurrent = entry !== undefined && !memory.flushes.isFlushed(stamp, entry.groups);
    const outcome = !isCurrent ? UNMET : memory.place(key, entry, stamp, { version: stamp }, true);
    if (outcome & CHANGE_STATUS) this.unreserve(key, stamp);
    else memory.trim(outcome);
    return !(outcome & CHANGE_STATUS);
  }

  /** Has memory alone keep a key that it has a copy of, so that the key's next writes need not reach the disk. */
  moveFromDisk(key: Packed): void {
    const memory = this.#memory;
    const move = () => {
      this.#disk.openWrite(key);
      memory.kernel.addToWord(MOVES_FROM_DISK, 1);
      const copy = memory.table.read(key, false);
      if (copy === undefined || !(copy.bits & ON_DISK)) return;
      if (this.restamp(key, versionOf(copy)) !== undefined) this.#disk.store.delete(keyToBytes(key));
    };
    try {
      this.#disk.transaction(move);
    } catch (error) {
      this.#events.report(error);
    }
  }

  /**
   * Gives an entry of this version a new stamp, as it is about to be saved or to leave the disk. That fails any write or
   * eviction that went by where it was before.
   */
  restamp(key: Packed, version: number): Found | undefined {
    const memory = this.#memory;
    const stamp = memory.kernel.drawStamp();
    const entry = memory.read(key);
    if (entry === undefined || versionOf(entry) !== version) return undefined;
    const flushed = entry.flushed ? FLUSHED : 0;
    const given = memory.table.give(STAMP, stamp) | flushed;
    const outcome = memory.table.amend(key, ALL_BITS & ~ON_DISK, given, { version });
    return outcome & CHANGE_STATUS ? undefined : { ...entry, stamp, bits: entry.bits | flushed };
  }

  /** An entry that the store refuses is evicted all the same. */
  beforeEviction(key: Packed, found: Found): number {
    let version = versionOf(found);
    if (found.bits & ON_DISK) return version;
    try {
      this.#disk.transaction(() => {
        const current = this.#memory.read(key);
        if (current === undefined || current.bits & ON_DISK) return;
        // Two threads that evict one entry must not go on failing each other.
        const entry = this.#disk.read(key) === undefined ? this.restamp(key, versionOf(current)) : current;
        if (entry === undefined) return;
        version = versionOf(entry);
        this.#disk.put(key, entry, entry.flushed);
      });
    } catch (error) {
      this.#events.report(error);
    }
    return version;
  }
}
