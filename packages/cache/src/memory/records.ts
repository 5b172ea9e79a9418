// An entry in memory has a head under its key, a slot, and for a value that is no number a body under the slot's
// id. They are made in the order slot, body, head, and undone in the order head, body, slot. The swap of the head
// is the moment of change, and whatever a dead thread leaves undone after it, the sweep or eviction finishes.

import { MapFullError } from "@concurrent-maps/core";
import type { Packed, PackedEntry, Table } from "@concurrent-maps/core/internal";
import { type Entry, NO_GROUPS } from "../entry.ts";
import type { Control } from "../shared/control.ts";
import {
  ACCESSED,
  GENERATION_SHIFT,
  HASH,
  LOAD_BELL_COUNT,
  LOAD_BELLS,
  MAX_SLOTS,
  PHASE_MASK,
  PROBATION,
  STATE,
  WEIGHT_UNIT,
} from "../shared/layout.ts";
import { entriesOf, scanSome } from "../shared/tables.ts";
import { ring } from "../shared/timers.ts";
import {
  CAN_EXPIRE,
  decodeHead,
  EMPTY,
  HAS_GROUPS,
  type Head,
  type Heads,
  HOLDS_BODY,
  HOLDS_MASK,
  HOLDS_NULL,
  HOLDS_NUMBER,
  holdsValue,
  IS_FLUSHED,
} from "./heads.ts";
import type { Policy } from "./policy.ts";
import type { Slots } from "./slots.ts";

export type Keyed = [key: Packed, head: Head];

/** How an entry is to be stored. */
export interface Placement {
  readonly stamp: number;
  readonly bytes: number;
  /** IS_ON_DISK or 0. */
  readonly flags: number;
  /** Whether a load that holds the key goes on holding it. */
  readonly keepClaim: boolean;
  readonly allows: (current: Head | undefined) => boolean;
}

/** The key of an entry's body. Its groups are under the negative. */
export function idOf(slot: number, generation: number): number {
  return generation * MAX_SLOTS + slot + 1;
}

export function bellOf(claim: number): number {
  return LOAD_BELLS + (claim % LOAD_BELL_COUNT);
}

/** Keeps heads, bodies and slots in step. */
export class Records {
  readonly heads: Heads;
  readonly bodies: Table;
  /** Whether this thread's last insert replaced an entry. */
  overwrote = false;
  readonly #control: Control;
  readonly #slots: Slots;
  readonly #policy: Policy;

  constructor(control: Control, heads: Heads, bodies: Table, slots: Slots, policy: Policy) {
    this.heads = heads;
    this.bodies = bodies;
    this.#control = control;
    this.#slots = slots;
    this.#policy = policy;
  }

  *all(): Generator<Keyed> {
    for (const [key, raw] of entriesOf(this.heads.table)) yield [key, decodeHead(raw)];
  }

  /** These three return `undefined` if the entry has gone since its head was read. */
  valueOf(head: Head): Packed | null | undefined {
    const holds = head.flags & HOLDS_MASK;
    if (holds === HOLDS_BODY) return this.bodies.get(idOf(head.slot, head.generation));
    return holds === HOLDS_NUMBER ? head.number : null;
  }

  groupsOf(head: Head): readonly string[] | undefined {
    if (!(head.flags & HAS_GROUPS)) return NO_GROUPS;
    const text = this.bodies.get(-idOf(head.slot, head.generation));
    return text === undefined ? undefined : JSON.parse(text as string);
  }

  accessedOf(head: Head): number | undefined {
    const accessed = Math.max(this.#slots.time(head.slot, ACCESSED), head.created);
    return this.#slots.generation(head.slot) === head.generation ? accessed : undefined;
  }

  /** Stores an entry and returns its slot, or -1 if `allows` said no. Throws a `MapFullError` at the ceiling. */
  insert(key: Packed, entry: Entry, placement: Placement): number {
    const slot = this.#slots.reserve();
    if (slot < 0) throw new MapFullError(`A cache holds at most ${MAX_SLOTS} entries in memory`);
    const fresh = headFor(entry, placement, slot, this.#slots.generation(slot));
    let published = false;
    try {
      const id = idOf(slot, fresh.generation);
      if ((fresh.flags & HOLDS_MASK) === HOLDS_BODY) this.bodies.write(id, entry.value as Packed, 0);
      if (fresh.flags & HAS_GROUPS) this.bodies.write(-id, JSON.stringify(entry.groups), 0);
      while (true) {
        const old = this.heads.get(key);
        const hash = this.heads.lastHash();
        if (!placement.allows(old)) return -1;
        this.#slots.describe(slot, hash, placement.bytes / WEIGHT_UNIT, entry.accessed);
        const queue = this.#policy.admit(slot, hash, holdsValue(old) ? old.slot : -1);
        const next = placement.keepClaim && old !== undefined ? withClaimOf(old, fresh) : fresh;
        published = this.heads.swap(key, old, next);
        if (!published) continue;
        this.overwrote = holdsValue(old);
        this.#afterSwap(old, next);
        this.#slots.activate(slot, fresh.generation, queue);
        return slot;
      }
    } finally {
      if (!published) this.#dispose(fresh);
    }
  }

  /** Replaces a head with one for the same entry or for none, unless it has changed. */
  swap(key: Packed, old: Head | undefined, next: Head | undefined): boolean {
    if (!this.heads.swap(key, old, next)) return false;
    this.#afterSwap(old, next);
    return true;
  }

  /** Removes an entry, but not the claim of a load, unless the head has changed. */
  drop(key: Packed, head: Head): boolean {
    return this.swap(key, head, head.claim === 0 ? undefined : withClaimOf(head, EMPTY));
  }

  /** The entry that a slot is counted for. If its remover died half way, finishes the removal. */
  ownerOf(slot: number): Keyed | undefined {
    const state = this.#slots.load(slot, STATE);
    if ((state & PHASE_MASK) < PROBATION) return undefined;
    const generation = state >> GENERATION_SHIFT;
    const hash = this.#slots.load(slot, HASH) >>> 0;
    const sharingHash: PackedEntry[] = [];
    scanSome(this.heads.table, hash, hash + 1, sharingHash);
    for (const [key, raw] of sharingHash) {
      const head = decodeHead(raw);
      if (holdsValue(head) && head.slot === slot && head.generation === generation) return [key, head];
    }
    // Only a published entry is counted, so this one has been removed. If the hash was a later entry's, the slot has
    // been freed as well, and this does nothing.
    this.#dispose({ slot, generation, flags: HOLDS_BODY | HAS_GROUPS });
    return undefined;
  }

  #afterSwap(old: Head | undefined, next: Head | undefined): void {
    if (old === undefined) return;
    if (old.claim !== 0 && old.claim !== next?.claim) ring(this.#control.ints, bellOf(old.claim));
    if (holdsValue(old) && !(holdsValue(next) && next.slot === old.slot)) this.#dispose(old);
  }

  /** Harmless to repeat, however late: the id is not used again. */
  #dispose({ slot, generation, flags }: Pick<Head, "slot" | "generation" | "flags">): void {
    if ((flags & HOLDS_MASK) === HOLDS_BODY) this.bodies.write(idOf(slot, generation), undefined, 0);
    if (flags & HAS_GROUPS) this.bodies.write(-idOf(slot, generation), undefined, 0);
    this.#slots.release(slot, generation);
  }
}

function withClaimOf({ claim, beat, thread }: Head, head: Head): Head {
  return { ...head, claim, beat, thread };
}

function headFor(entry: Entry, placement: Placement, slot: number, generation: number): Head {
  const { value } = entry;
  const canExpire = entry.expires !== Infinity || entry.tti !== Infinity;
  let flags = typeof value === "number" ? HOLDS_NUMBER : value === null ? HOLDS_NULL : HOLDS_BODY;
  if (canExpire) flags |= CAN_EXPIRE;
  if (entry.flushed) flags |= IS_FLUSHED;
  if (entry.groups.length > 0) flags |= HAS_GROUPS;
  return {
    number: typeof value === "number" ? value : 0,
    stamp: placement.stamp,
    slot,
    flags: flags | placement.flags,
    generation,
    created: entry.created,
    expires: canExpire ? entry.expires : 0,
    tti: canExpire ? entry.tti : 0,
    checked: 0,
    claim: 0,
    beat: 0,
    thread: 0,
    raw: undefined,
  };
}
