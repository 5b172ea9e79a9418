import type { Codecs } from "@concurrent-maps/core";
import { type Packed, packValue, unpack, unshared } from "@concurrent-maps/core/internal";
import type { Engine } from "./engine.ts";
import { deadline } from "./entry.ts";
import type { Found } from "./memory/memory-tier.ts";
import { HITS, MISSES, STALE_HITS } from "./shared/layout.ts";
import type { CacheEntry, Freshness, GetOptions } from "./types.ts";

/** Judges and decodes entries for one cache object, whose codecs it has. */
export class Reader<K, V> {
  readonly #engine: Engine;
  readonly #codecs: Codecs<K, V>;

  constructor(engine: Engine, codecs: Codecs<K, V>) {
    this.#engine = engine;
    this.#codecs = codecs;
  }

  pack(value: V): Packed | null {
    return value === null ? null : packValue(value, this.#codecs.valueCodec);
  }

  keyOf(key: Packed): K {
    return unpack(unshared(key), this.#codecs.keyCodec);
  }

  valueOf({ value }: Found): V {
    return value === null ? (null as V) : unpack(unshared(value), this.#codecs.valueCodec);
  }

  describe(key: Packed, found: Found): CacheEntry<K, V> {
    return {
      key: this.keyOf(key),
      value: this.valueOf(found),
      created: found.created,
      expires: deadline(found),
      groups: [...found.groups],
      stale: !this.isFresh(key, found, undefined),
    };
  }

  /** Reads the clock only if the answer depends on it. */
  isFresh(key: Packed, found: Found, rules: Freshness<K, V> | undefined): boolean {
    if (found.flushed) return false;
    const until = Math.min(deadline(found), found.created + (rules?.maxAge ?? Infinity));
    if (until !== Infinity && this.#engine.now() >= until) return false;
    return !rules?.needsRefresh?.(this.describe(key, found));
  }

  /** Returns a fresh entry's value, and records its use. */
  use(key: Packed, found: Found): V {
    this.#engine.tier.touch(key, found, found.tti === Infinity ? 0 : this.#engine.now());
    return this.valueOf(found);
  }

  /** `get`, for every case that `Engine.quickHit` leaves. */
  get(key: Packed, options: GetOptions<K, V> | undefined): V | undefined {
    const { tier, memory } = this.#engine;
    const found = tier.read(key);
    if (found !== undefined && this.isFresh(key, found, options)) {
      memory.count(HITS);
      return this.use(key, found);
    }
    if (found !== undefined && options?.allowStale) {
      memory.count(STALE_HITS);
      return this.valueOf(found);
    }
    memory.count(MISSES);
    if (
      found?.head !== undefined &&
      deadline(found) !== Infinity &&
      deadline(found) <= this.#engine.cutoff()
    ) {
      memory.expire(key, found.head);
    }
    return undefined;
  }
}
