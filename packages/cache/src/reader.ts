import type { Codecs } from "@concurrent-maps/core";
import { type Packed, packKey, packValue, unpack, unshared } from "@concurrent-maps/core/internal";
import type { Engine } from "./engine.ts";
import { deadline, type Entry, type Found, grace, NO_GROUPS } from "./entry.ts";
import { GROUPS, GROUPS_FLUSHED, HITS, MISSES, STALE_HITS } from "./memory/layout.ts";
import { MISSING } from "./memory/table.ts";
import type { CacheEntry, Freshness, GetOptions } from "./types.ts";

/** Judges, encodes and decodes entries for one cache object, whose codecs it has. */
export class Reader<K, V> {
  readonly engine: Engine;
  readonly #codecs: Codecs<K, V>;

  constructor(engine: Engine, { keyCodec, valueCodec }: Codecs<K, V>) {
    this.engine = engine;
    this.#codecs = { keyCodec, valueCodec };
  }

  packKey(key: K): Packed {
    return packKey(key, this.#codecs.keyCodec);
  }

  pack(value: V): Packed | null {
    return value === null ? null : packValue(value, this.#codecs.valueCodec);
  }

  keyOf(key: Packed): K {
    return unpack(unshared(key), this.#codecs.keyCodec);
  }

  valueOf({ value }: Pick<Entry, "value">): V {
    return value === null ? (null as V) : unpack(unshared(value), this.#codecs.valueCodec);
  }

  describe(key: Packed, found: Found): CacheEntry<K, V> {
    return {
      key: this.keyOf(key),
      value: this.valueOf(found),
      created: found.created,
      expires: deadline(found),
      groups: [...found.groups],
      stale: !this.engine.isFresh(key, found),
    };
  }

  isFresh(key: Packed, found: Found, rules: Freshness<K, V>): boolean {
    return this.engine.isFresh(key, found, rules.maxAge) && !rules.needsRefresh?.(this.describe(key, found));
  }

  /** Returns a fresh entry's value, and records its use. */
  use(key: Packed, found: Found): V {
    this.engine.tier.touch(key, found, found.tti === Infinity ? 0 : this.engine.now());
    return this.valueOf(found);
  }

  /** The common hits, which the kernel judges and counts alone. `undefined` means only that it is not one of them. */
  quickHit(key: Packed): V | undefined {
    // A user's clock could use the lane in the middle of the hit.
    const value = this.engine.memory.table.quick.hit(key, this.engine.clock === undefined);
    if (value === MISSING || value === undefined) return undefined;
    return value === null ? (null as V) : unpack(value, this.#codecs.valueCodec);
  }

  /** A fresh entry's stamp, as a hit. Its groups are read only if a flush may have reached them. */
  versionOf(key: Packed): number | undefined {
    const { memory, tier } = this.engine;
    const head = memory.table.read(key, false);
    if (!memory.isEntry(head)) return undefined;
    const found = head.bits & GROUPS && head.checked < memory.limit(GROUPS_FLUSHED) ? memory.read(key) : head;
    if (!found || memory.flushes.isFlushed(found.stamp, NO_GROUPS) || !this.engine.isFresh(key, found))
      return undefined;
    memory.count(HITS);
    tier.touch(key, found, found.tti === Infinity ? 0 : this.engine.now());
    return found.stamp;
  }

  /** `get`, for every case that `quickHit` leaves. */
  get(key: Packed, options: GetOptions<K, V>): V | undefined {
    const { tier, memory, settings } = this.engine;
    const found = tier.read(key);
    if (found !== undefined && this.isFresh(key, found, options)) {
      memory.count(HITS);
      return this.use(key, found);
    }
    if (found !== undefined && options.allowStale) {
      memory.count(STALE_HITS);
      return this.valueOf(found);
    }
    memory.count(MISSES);
    const keptUntil = found?.slot ? deadline(found) + grace(found, settings.staleFor) : Infinity;
    if (keptUntil !== Infinity && keptUntil <= this.engine.now()) memory.expire(key, found as Found);
    return undefined;
  }
}
