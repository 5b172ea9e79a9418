import { RecursiveUpdateError } from "@concurrent-maps/core";
import { describeType, isStackOverflow, type Packed, samePacked } from "@concurrent-maps/core/internal";
import { deadline, type Entry, type Found, grace, NO_GROUPS, type Tier, UNGUARDED } from "./entry.ts";
import type { Events } from "./events.ts";
import { nextMatch } from "./expiry.ts";
import { Claims } from "./memory/claims.ts";
import type { MemoryTier } from "./memory/memory-tier.ts";
import type { Invalidation, Outbox } from "./outbox.ts";
import type { Settings } from "./settings.ts";
import type { EntryOptions, RemovalReason } from "./types.ts";
import { Upkeep } from "./upkeep.ts";

export interface Parts {
  readonly settings: Settings;
  readonly clock: (() => number) | undefined;
  readonly events: Events;
  readonly memory: MemoryTier;
  readonly tier: Tier;
  readonly outbox: Outbox | undefined;
}

/** What an atomic update makes of a key: a new entry, none, or `undefined` to leave it alone. */
export type Decision = Entry | null | undefined;

/** One thread's operations on one cache, in packed terms. All the cache objects that it attaches share it. */
export abstract class Engine implements Parts {
  readonly settings: Settings;
  readonly clock: (() => number) | undefined;
  readonly events: Events;
  readonly memory: MemoryTier;
  readonly tier: Tier;
  readonly outbox: Outbox | undefined;
  readonly claims: Claims;
  readonly upkeep: Upkeep;
  /** The updates whose callbacks are running, and whether this thread has written their keys meanwhile. */
  readonly updates: { readonly key: Packed; overwritten: boolean }[];
  /** The claims of the loads whose loaders are on this thread's stack. */
  readonly loading: number[];

  constructor({ settings, clock, events, memory, tier, outbox }: Parts) {
    this.settings = settings;
    this.clock = clock;
    this.events = events;
    this.memory = memory;
    this.tier = tier;
    this.outbox = outbox;
    this.updates = memory.table.heap.record("updates", []);
    this.loading = memory.table.heap.record("loading", []);
    this.claims = new Claims(memory, settings.lockTimeout);
    this.upkeep = new Upkeep(this);
  }

  /** Keeps the memory mapped until `release`, for work that may outlast the last cache object's `detach`. */
  abstract retain(): void;
  abstract release(): void;

  now(): number {
    const { clock } = this;
    if (clock === undefined) return Date.now();
    const now = clock();
    if (Number.isFinite(now)) return now;
    const given = typeof now === "number" ? now : describeType(now);
    throw new TypeError(`clock must return a finite number of milliseconds, not ${given}`);
  }

  /** Whether an entry has neither expired nor been flushed. Reads the clock only if the answer depends on it. */
  isFresh(key: Packed, found: Found, maxAge = Infinity): boolean {
    const until = Math.min(found.expires, found.created + maxAge);
    if (found.flushed || (until === Infinity && found.tti === Infinity)) return !found.flushed;
    const now = this.now();
    return now < until && (now < deadline(found) || !this.tier.confirmIdle(key, found, now));
  }

  /** The entry that a write of this value makes now. */
  entryFor(value: Packed | null, options: EntryOptions): Entry {
    const { settings } = this;
    const now = this.now();
    const cron = options.cron ?? settings.cron;
    const scheduled = cron === undefined ? Infinity : nextMatch(cron, settings.timezone, now);
    return {
      value,
      created: now,
      expires: Math.min(now + (options.ttl ?? settings.ttl), scheduled),
      tti: options.tti ?? settings.tti,
      accessed: now,
      staleWhileRevalidate: options.staleWhileRevalidate ?? settings.staleWhileRevalidate,
      staleIfError: options.staleIfError ?? settings.staleIfError,
      weight: options.weight ?? 1,
      groups: options.groups ?? NO_GROUPS,
      flushed: false,
    };
  }

  /** Stores an entry. With a `claim` it is the result of that load, which tells other nodes nothing new. */
  write(key: Packed, entry: Entry, claim?: number, announces = claim === undefined): void {
    if (this.events.silent || !this.events.has("remove")) {
      if (this.tier.write(key, entry, claim === undefined ? UNGUARDED : { claim }))
        this.#stored(key, null, claim, announces);
      return;
    }
    // To say what it replaces, a write must be conditional on that.
    while (claim === undefined || this.memory.isHeld(key, claim)) {
      const expected = this.tier.read(key) ?? null;
      if (!this.tier.write(key, entry, { claim, expected })) continue;
      this.#stored(key, expected, claim, announces);
      return;
    }
  }

  /** Stores a saved entry, unannounced. One that is past keeping or could never fit is left out. */
  putBack(key: Packed, entry: Entry, now: number): void {
    if (deadline(entry) + grace(entry, this.settings.staleFor) <= now) return;
    try {
      this.tier.write(key, entry, UNGUARDED);
    } catch (error) {
      if (!(error instanceof RangeError) || isStackOverflow(error)) throw error;
    }
  }

  /** Changes a key as `decide` says from its fresh entry, and asks again if another thread has changed it meanwhile. */
  update(key: Packed, decide: (fresh: Found | undefined) => Decision): void {
    while (true) {
      const stamp = this.memory.drawStamp();
      const expected = this.tier.read(key) ?? null;
      const fresh = expected !== null && this.isFresh(key, expected) ? expected : undefined;
      const decision = this.#decide(key, () => decide(fresh));
      if (decision === undefined || (decision === null && fresh === undefined)) return;
      if (decision === null) {
        if (!this.tier.remove(key, { expected })) continue;
        this.#announce("delete", key);
        this.events.emit("delete", key);
        this.#removed(key, expected, "delete");
      } else {
        if (!this.tier.write(key, decision, { expected, stamp: fresh && stamp })) continue;
        this.#stored(key, expected);
      }
      return;
    }
  }

  /** Applies an invalidation, and passes it on unless it came from another node. False if it deleted nothing. */
  invalidate(kind: Invalidation, subject: Packed | undefined, fromAfar = false): boolean {
    const { tier } = this;
    const reports = !this.events.silent && this.events.has("remove");
    const taken: [Packed, Found | null][] = [];
    let changed = true;
    try {
      if (kind === "delete") {
        const key = subject as Packed;
        if (reports) taken.push([key, this.#take(key)]);
        changed = !!taken[0]?.[1] || (!reports && tier.remove(key, UNGUARDED));
      } else if (kind === "clear") {
        if (reports) for (const key of tier.keys()) taken.push([key, this.#take(key)]);
        tier.clear();
      } else if (kind === "flushEntry") tier.flushEntry(subject as Packed);
      else if (kind === "flushGroup") tier.flushGroup(subject as string);
      else tier.flushAll();
    } finally {
      // One that the store failed to take holds all the same.
      if (!fromAfar) this.#announce(kind, subject);
    }
    if (changed) this.events.emit(kind, subject);
    for (const [key, found] of taken) this.#removed(key, found, kind as RemovalReason);
    return changed;
  }

  /** Removes a key, beats any load of it, and returns the entry that it had. */
  #take(key: Packed): Found | null {
    while (true) {
      const expected = this.tier.read(key) ?? null;
      if (this.tier.remove(key, { expected })) return expected;
    }
  }

  #decide(key: Packed, decide: () => Decision): Decision {
    const update = { key, overwritten: false };
    const depth = this.updates.push(update) - 1;
    try {
      const decision = decide();
      // It would be asked again for ever.
      if (update.overwritten)
        throw new RecursiveUpdateError("A callback may not write the key that it is computing");
      return decision;
    } finally {
      this.updates.length = depth;
    }
  }

  #announce(kind: Invalidation, subject: Packed | undefined): void {
    if (kind === "delete")
      for (const update of this.updates) update.overwritten ||= samePacked(update.key, subject);
    this.outbox?.post(kind, subject);
  }

  #stored(key: Packed, replaced: Found | null, claim?: number, announces = true): void {
    if (announces) this.#announce("delete", key);
    this.events.emit(claim === undefined ? "set" : "load", key);
    this.#removed(key, replaced, "replace");
    if (this.memory.table.enter().isSweepDue()) this.upkeep.sweepSome();
  }

  #removed(key: Packed, found: Found | null, reason: RemovalReason): void {
    if (found !== null) this.events.emit("remove", key, found.value, reason);
  }
}
