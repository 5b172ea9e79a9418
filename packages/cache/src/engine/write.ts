// Every change to a cache, with its events and its broadcast.

import { type Packed, samePacked } from "@concurrent-maps/core/internal";
import { recursiveUpdate } from "@concurrent-maps/core/internal/tables";
import { type Entry, type Found, NO_GROUPS, UNGUARDED } from "../entries/entry.ts";
import { nextMatch } from "../entries/expiry.ts";
import type { Invalidation } from "../entries/invalidation.ts";
import type { EntryOptions, RemovalReason } from "../types.ts";
import type { Engine } from "./engine.ts";
import { isFresh } from "./read.ts";

/** What an atomic update makes of a key: a new entry, none, or `undefined` to leave it alone. */
export type Decision = Entry | null | undefined;

/** The entry that a write of this value makes now. */
export function entryFor(engine: Engine, value: Packed | null, options: EntryOptions): Entry {
  const { settings } = engine;
  const now = engine.now();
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

/** Stores an entry. With a `claim` it is the result of that load, which tells linked caches nothing new. */
export function write(
  engine: Engine,
  key: Packed,
  entry: Entry,
  claim?: number,
  announces = claim === undefined,
): void {
  if (engine.events.silent || !engine.events.has("remove")) {
    if (engine.tier.write(key, entry, claim === undefined ? UNGUARDED : { claim }))
      stored(engine, key, null, claim, announces);
    return;
  }
  // To say what it replaces, a write must be conditional on that.
  while (claim === undefined || engine.memory.isHeld(key, claim)) {
    const expected = engine.tier.read(key) ?? null;
    if (!engine.tier.write(key, entry, { claim, expected })) continue;
    stored(engine, key, expected, claim, announces);
    return;
  }
}

/** Changes a key as `decide` says from its fresh entry, and asks again if another thread has changed it meanwhile. */
export function update(engine: Engine, key: Packed, decide: (fresh: Found | undefined) => Decision): void {
  while (true) {
    const stamp = engine.memory.kernel.drawStamp();
    const expected = engine.tier.read(key) ?? null;
    const fresh = expected !== null && isFresh(engine, key, expected) ? expected : undefined;
    const decision = runCallback(engine, key, () => decide(fresh));
    if (decision === undefined || (decision === null && fresh === undefined)) return;
    if (decision === null) {
      if (!engine.tier.remove(key, { expected })) continue;
      announce(engine, "delete", key);
      engine.events.emit("delete", key);
      removed(engine, key, expected, "delete");
    } else {
      if (!engine.tier.write(key, decision, { expected, stamp: fresh && stamp })) continue;
      stored(engine, key, expected);
    }
    return;
  }
}

/** Applies an invalidation, and passes it on unless it came from a linked cache. False if it deleted nothing. */
export function invalidate(
  engine: Engine,
  kind: Invalidation,
  subject: Packed | undefined,
  isRemote = false,
): boolean {
  const { tier } = engine;
  const reports = !engine.events.silent && engine.events.has("remove");
  const taken: [Packed, Found | null][] = [];
  let changed = true;
  try {
    if (kind === "delete") {
      const key = subject as Packed;
      if (reports) taken.push([key, take(engine, key)]);
      changed = !!taken[0]?.[1] || (!reports && tier.remove(key, UNGUARDED));
    } else if (kind === "clear") {
      if (reports) for (const key of tier.keys()) taken.push([key, take(engine, key)]);
      tier.clear();
    } else if (kind === "flushEntry") tier.flushEntry(subject as Packed);
    else if (kind === "flushGroup") tier.flushGroup(subject as string);
    else tier.flushAll();
  } finally {
    // One that the store failed to take holds all the same.
    if (!isRemote) announce(engine, kind, subject);
  }
  if (changed) engine.events.emit(kind, subject);
  for (const [key, found] of taken) removed(engine, key, found, kind as RemovalReason);
  return changed;
}

/** Removes a key, beats any load of it, and returns the entry that it had. */
function take(engine: Engine, key: Packed): Found | null {
  while (true) {
    const expected = engine.tier.read(key) ?? null;
    if (engine.tier.remove(key, { expected })) return expected;
  }
}

function runCallback(engine: Engine, key: Packed, decide: () => Decision): Decision {
  const update = { key, overwritten: false };
  const depth = engine.updates.push(update) - 1;
  try {
    const decision = decide();
    // It would be asked again for ever.
    if (update.overwritten) throw recursiveUpdate();
    return decision;
  } finally {
    engine.updates.length = depth;
  }
}

function announce(engine: Engine, kind: Invalidation, subject: Packed | undefined): void {
  if (kind === "delete")
    for (const update of engine.updates) update.overwritten ||= samePacked(update.key, subject);
  engine.outbox?.post(kind, subject);
}

function stored(engine: Engine, key: Packed, replaced: Found | null, claim?: number, announces = true): void {
  if (announces) announce(engine, "delete", key);
  engine.events.emit(claim === undefined ? "set" : "load", key);
  removed(engine, key, replaced, "replace");
  if (engine.table.heap.enter().isSweepDue()) engine.sweeper.sweepSome();
}

function removed(engine: Engine, key: Packed, found: Found | null, reason: RemovalReason): void {
  if (found !== null) engine.events.emit("remove", key, found.value, reason);
}
