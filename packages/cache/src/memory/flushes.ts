import type { Packed, Table } from "@concurrent-maps/core/internal";
import type { Control } from "../shared/control.ts";
import { CLEARED, FLUSHED, GROUPS_FORGOTTEN, LAST_GROUP_FLUSH } from "../shared/layout.ts";
import { entriesOf } from "../shared/tables.ts";

/** So many flushed groups are remembered however small the cache is. */
const LEAST_REMEMBERED = 4096;

/** Flushes touch no entry: each leaves a stamp, and a read compares the entry's stamp with those that apply. */
export class Flushes {
  readonly #control: Control;
  /** From a group to the stamp of its last flush. */
  readonly #groups: Table;

  constructor(control: Control, groups: Table) {
    this.#control = control;
    this.#groups = groups;
  }

  flushAll(): void {
    this.#control.raise(FLUSHED, this.#control.drawStamp());
  }

  /** Whatever is cleared is flushed too, so that a hit has one stamp to compare. */
  clear(): void {
    const stamp = this.#control.drawStamp();
    this.#control.raise(FLUSHED, stamp);
    this.#control.raise(CLEARED, stamp);
  }

  flushGroup(group: string): void {
    const stamp = this.#control.drawStamp();
    this.#control.raise(LAST_GROUP_FLUSH, stamp);
    while (true) {
      const last = this.#groups.get(group) as number | undefined;
      if ((last ?? 0) > stamp || this.#groups.compareAndSet(group, last, stamp)) return;
    }
  }

  isCleared(stamp: number): boolean {
    return stamp < this.#control.read(CLEARED);
  }

  /** Whether a flush has come after a write or load with this stamp. For `checked`, see `Head`. */
  isFlushed(stamp: number, groups: readonly string[], checked: number): boolean {
    if (stamp < this.#control.read(FLUSHED)) return true;
    if (groups.length === 0 || stamp > this.#control.read(LAST_GROUP_FLUSH)) return false;
    for (const group of groups)
      if (((this.#groups.get(group) as number | undefined) ?? 0) > stamp) return true;
    // Last, because it is raised before the stamps that it stands for are deleted.
    return Math.max(stamp, checked) < this.#control.load(GROUPS_FORGOTTEN);
  }

  bytesUsed(): number {
    return this.#groups.heap.kernel.bytesUsed();
  }

  /**
   * If more groups are remembered than there are entries, forgets the older half. From then on an entry with groups
   * that is older than those is stale, unless `vouch` has marked it as checked. So stopping anywhere is safe.
   */
  prune(entries: number, vouch: (upTo: number) => void): void {
    if (this.#groups.heap.kernel.size() <= Math.max(entries, LEAST_REMEMBERED)) return;
    const flushes = [...entriesOf(this.#groups)] as [Packed, number][];
    const upTo = Float64Array.from(flushes, ([, stamp]) => stamp).sort()[flushes.length >> 1] ?? 0;
    vouch(upTo);
    this.#control.raise(GROUPS_FORGOTTEN, upTo);
    for (const [group, stamp] of flushes)
      if (stamp <= upTo) this.#groups.compareAndSet(group, stamp, undefined);
  }
}
