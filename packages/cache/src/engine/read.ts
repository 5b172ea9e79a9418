// Judging the entries that a cache reads, and counting the hits.

import type { Packed } from "@concurrent-maps/core/internal";
import type { EntryCodecs } from "../entries/codecs.ts";
import { deadline, type Found, grace, NO_GROUPS } from "../entries/entry.ts";
import { GROUPS, GROUPS_FLUSHED, HITS, MISSES, STALE_HITS } from "../memory/layout.ts";
import { MISSING } from "../memory/quick.ts";
import type { CacheEntry, Freshness, GetOptions } from "../types.ts";
import type { Engine } from "./engine.ts";

/** Whether an entry has neither expired nor been flushed. Reads the clock only if the answer depends on it. */
export function isFresh(engine: Engine, key: Packed, found: Found, maxAge = Infinity): boolean {
  const until = Math.min(found.expires, found.created + maxAge);
  if (found.flushed || (until === Infinity && found.tti === Infinity)) return !found.flushed;
  const now = engine.now();
  return now < until && (now < deadline(found) || !engine.tier.confirmIdle(key, found, now));
}

export function describeEntry<K, V>(
  engine: Engine,
  codecs: EntryCodecs<K, V>,
  key: Packed,
  found: Found,
): CacheEntry<K, V> {
  return {
    key: codecs.keyOf(key),
    value: codecs.valueOf(found),
    created: found.created,
    expires: deadline(found),
    groups: [...found.groups],
    stale: !isFresh(engine, key, found),
  };
}

/** Whether an entry is fresh by a call's own rules too. If so, its use is recorded. */
export function tryUse<K, V>(
  engine: Engine,
  codecs: EntryCodecs<K, V>,
  key: Packed,
  found: Found,
  rules: Freshness<K, V>,
): boolean {
  if (
    !isFresh(engine, key, found, rules.maxAge) ||
    rules.needsRefresh?.(describeEntry(engine, codecs, key, found))
  )
    return false;
  touch(engine, key, found);
  return true;
}

export function touch(engine: Engine, key: Packed, found: Found): void {
  engine.tier.touch(key, found, found.tti === Infinity ? 0 : engine.now());
}

/** The common hits, which the kernel judges and counts alone. `undefined` says nothing about any other. */
export function quickHit<K, V>(
  engine: Engine,
  codecs: EntryCodecs<K, V>,
  key: Packed,
  rules: Freshness<K, V>,
): V | undefined {
  if (rules.maxAge !== undefined || rules.needsRefresh !== undefined) return undefined;
  // A user's clock could use the lane in the middle of the hit.
  const value = engine.table.hit(key, engine.clock === undefined);
  return value === MISSING || value === undefined ? undefined : codecs.unpack(value);
}

/** `get`, for every case that `quickHit` leaves. */
export function lookUp<K, V>(
  engine: Engine,
  codecs: EntryCodecs<K, V>,
  key: Packed,
  options: GetOptions<K, V>,
): V | undefined {
  const { tier, memory, settings } = engine;
  const found = tier.read(key);
  const isHit = found !== undefined && tryUse(engine, codecs, key, found, options);
  if (found !== undefined && (isHit || options.allowStale)) {
    memory.count(isHit ? HITS : STALE_HITS);
    return codecs.valueOf(found);
  }
  memory.count(MISSES);
  const keptUntil = found?.slot ? deadline(found) + grace(found, settings.staleFor) : Infinity;
  if (keptUntil !== Infinity && keptUntil <= engine.now()) memory.expire(key, found as Found);
  return undefined;
}

/** A fresh entry's stamp, as a hit. Its groups are read only if a flush may have reached them. */
export function freshStamp(engine: Engine, key: Packed): number | undefined {
  const { memory, table } = engine;
  const state = table.read(key, false);
  if (!memory.isEntry(state)) return undefined;
  const found =
    state.bits & GROUPS && state.checked < table.kernel.readWord(GROUPS_FLUSHED) ? memory.read(key) : state;
  if (!found || memory.flushes.isFlushed(found.stamp, NO_GROUPS) || !isFresh(engine, key, found))
    return undefined;
  memory.count(HITS);
  touch(engine, key, found);
  return found.stamp;
}
