import type { Packed } from "@concurrent-maps/core/internal";
import type { Kernel } from "./kernel.generated.ts";
import * as Layout from "./layout.ts";
import { GROUP_META, kindOfMeta, metaKey } from "./metadata.ts";
import { type EntryTable, type KeyState, versionOf } from "./table.ts";

/** So many flushed groups are remembered however small the cache is. */
const LEAST_REMEMBERED = 4096;
/**
 * A flush draws its stamp and then publishes it. A value that `compute` derives in between would have a later stamp
 * than the flush that it missed, and a second round catches it.
 */
const ROUNDS = 2;

/** A longer name is stored as its start and a hash, so that a bound on their number bounds their bytes. */
const LONGEST_NAME = 96;

/** Two names with one key are flushed together, which is safe. */
function groupKey(group: string): Packed {
  if (group.length <= LONGEST_NAME) return metaKey(GROUP_META, group);
  let hash = 0x811c9dc5;
  for (let i = LONGEST_NAME; i < group.length; i++) hash = Math.imul(hash ^ group.charCodeAt(i), 0x01000193);
  return metaKey(GROUP_META, `${group.slice(0, LONGEST_NAME)} ${hash}`);
}

/** Flushes touch no entry: each leaves a stamp, and a read compares the entry's stamp with those that apply. */
export class Flushes {
  readonly #table: EntryTable;
  readonly #kernel: Kernel;

  constructor(table: EntryTable) {
    this.#table = table;
    this.#kernel = table.kernel;
  }

  /** Whatever is cleared is flushed too, so that a hit has one stamp to compare. */
  flushAll(clear: boolean): void {
    for (let round = 0; round < ROUNDS; round++) {
      const stamp = this.#kernel.drawStamp();
      this.#kernel.raiseWord(Layout.FLUSHED_BELOW, stamp);
      if (clear) this.#kernel.raiseWord(Layout.CLEARED_BELOW, stamp);
    }
  }

  flushGroup(group: string): void {
    const key = groupKey(group);
    for (let round = 0; round < ROUNDS; ) {
      const last = this.#table.get(key);
      if (!this.#table.compareAndSet(key, last, this.#kernel.drawStamp())) continue;
      if (last === undefined) this.#kernel.addToWord(Layout.GROUPS_REMEMBERED, 1);
      this.#recheckAll();
      round++;
    }
    const remembered = this.#kernel.readWord(Layout.GROUPS_REMEMBERED);
    if (remembered > LEAST_REMEMBERED && remembered > this.#table.heap.enter().totalEntries())
      this.#forgetHalf();
  }

  isCleared(stamp: number): boolean {
    return stamp < this.#kernel.readWord(Layout.CLEARED_BELOW);
  }

  /** Whether a flush has come after a write or load with this stamp. For `checked`, see layout.ts. */
  isFlushed(stamp: number, groups: readonly string[], checked: number = stamp): boolean {
    const kernel = this.#kernel;
    if (stamp < kernel.readWord(Layout.FLUSHED_BELOW)) return true;
    if (groups.length === 0 || checked >= kernel.readWord(Layout.GROUPS_FLUSHED)) return false;
    if (groups.some((group) => ((this.#table.get(groupKey(group)) ?? 0) as number) > stamp)) return true;
    // Last, because these are raised before the flushes that they stand for are deleted.
    return stamp < kernel.readWord(Layout.FORGOTTEN_UP_TO) && checked < kernel.readWord(Layout.FORGOTTEN_AT);
  }

  /** Sets `flushed` in a state that was read with its groups. If they pass, says so in the entry for later hits. */
  judge(key: Packed, state: KeyState): void {
    const checked = this.#kernel.readWord(Layout.GROUPS_FLUSHED);
    state.flushed ||= this.isFlushed(state.stamp, state.groups, state.checked);
    if (state.flushed || state.groups.length === 0 || state.checked >= checked) return;
    this.#table.amend(key, Layout.ALL_BITS, this.#table.give(Layout.CHECKED, checked), {
      version: versionOf(state),
    });
  }

  /** Makes each entry with groups look at their flushes again. */
  #recheckAll(): number {
    const stamp = this.#kernel.drawStamp();
    this.#kernel.raiseWord(Layout.GROUPS_FLUSHED, stamp);
    return stamp;
  }

  /** An entry older than the flushes forgotten is stale unless it was checked just before. So stopping anywhere is safe. */
  #forgetHalf(): void {
    const table = this.#table;
    const keys = [...table.keys(true)].filter((key) => kindOfMeta(key) === GROUP_META);
    const stamps = keys.map((key) => (table.get(key) ?? 0) as number);
    const upTo = Float64Array.from(stamps).sort()[keys.length >> 1] ?? 0;
    const at = this.#recheckAll();
    for (const key of table.keys()) {
      const state = (table.read(key, false)?.bits ?? 0) & Layout.GROUPS ? table.read(key, true) : undefined;
      if (state !== undefined) this.judge(key, state);
    }
    this.#kernel.raiseWord(Layout.FORGOTTEN_AT, at);
    this.#kernel.raiseWord(Layout.FORGOTTEN_UP_TO, upTo);
    for (const [i, key] of keys.entries())
      if ((stamps[i] as number) <= upTo) table.compareAndSet(key, stamps[i], undefined);
    this.#kernel.writeWord(Layout.GROUPS_REMEMBERED, keys.length >> 1);
  }
}
