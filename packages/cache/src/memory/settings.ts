// A cache's settings live in its memory, so that the memory alone is enough to open it.

import { bare, type CodecNames, checkCodecs, codecMismatch } from "@concurrent-maps/core/internal";
import type { AttachOptions, CacheLimits, CacheOptions, EvictionPolicy, StoreMode } from "../types.ts";
import * as Layout from "./layout.ts";
import { metaKey, SETTINGS_META } from "./metadata.ts";
import { createCacheMemory, EntryTable } from "./table.ts";

const DEFAULTS = {
  policy: "s3-fifo" as EvictionPolicy,
  ttl: Infinity,
  tti: Infinity,
  cron: undefined as string | undefined,
  timezone: undefined as string | undefined,
  staleFor: 0,
  staleWhileRevalidate: 0,
  staleIfError: 0,
  blocking: true,
  lockTimeout: 10_000,
  sweepInterval: 1000,
  storeMode: "write-through" as StoreMode,
  broadcast: false,
};

/** The options that never change, with their defaults filled in. */
export type Fixed = Readonly<typeof DEFAULTS> &
  CodecNames & {
    /** What each thread's own options must match. */
    readonly storeId: string | undefined;
    readonly hasClock: boolean;
  };

export interface Settings extends Fixed {
  /** A UUID, by which a cache knows its own messages. */
  readonly id: string;
}

const POLICIES = { "s3-fifo": Layout.S3_FIFO, lru: Layout.LRU, fifo: Layout.FIFO };
const LIMIT_WORDS = {
  maxEntries: Layout.MAX_ENTRIES,
  maxBytes: Layout.MAX_BYTES,
  maxWeight: Layout.MAX_WEIGHT,
};
export const NO_LIMITS: Record<keyof CacheLimits, number> = {
  maxEntries: Infinity,
  maxBytes: Infinity,
  maxWeight: Infinity,
};

export function fixedOptionsOf<K, V>(options: CacheOptions<K, V>): Fixed {
  const filled = Object.entries(DEFAULTS).map(([name, usual]) => [name, Reflect.get(options, name) ?? usual]);
  return {
    ...Object.fromEntries(filled),
    storeId: options.store?.id,
    hasClock: options.clock !== undefined,
    ...checkCodecs(options).names,
  };
}

/** Makes the memory of a new cache. */
export function createCache(fixed: Fixed, limits: CacheLimits): EntryTable {
  const table = new EntryTable(createCacheMemory());
  table.kernel.writeWord(Layout.POLICY, POLICIES[fixed.policy]);
  setLimits(table, NO_LIMITS);
  setLimits(table, limits);
  // JSON turns Infinity into null, which no setting is otherwise.
  table.write(metaKey(SETTINGS_META, 0), JSON.stringify({ ...fixed, id: crypto.randomUUID() }), 0);
  table.heap.returnLane();
  return table;
}

export function readSettings(table: EntryTable): Settings {
  const text = table.get(metaKey(SETTINGS_META, 0)) as string;
  // Those that are undefined are left out of the text.
  return Object.assign(
    bare(),
    JSON.parse(text, (_, value) => value ?? Infinity),
  );
}

/** Changes the bounds that are given. */
export function setLimits(table: EntryTable, limits: CacheLimits): void {
  for (const [name, word] of Object.entries(LIMIT_WORDS)) {
    const limit = limits[name as keyof CacheLimits];
    if (limit !== undefined) table.kernel.writeWord(word, limit);
  }
}

/** Checks that a thread with these options can join a cache. */
export function checkJoin<K, V>(settings: Settings, options: AttachOptions<K, V>): void {
  const mismatch = codecMismatch(settings, checkCodecs(options).names) ?? otherMismatch(settings, options);
  if (mismatch !== undefined)
    throw new TypeError(`The cache ${mismatch}. Pass the same to ConcurrentCache.attach().`);
}

function otherMismatch<K, V>(settings: Settings, { store, clock }: AttachOptions<K, V>): string | undefined {
  const phrase = (id: string | undefined) => (id === undefined ? "no store" : `the store "${id}"`);
  if (settings.storeId !== store?.id) {
    return `was made with ${phrase(settings.storeId)}, but ${phrase(store?.id)} was given`;
  }
  return settings.hasClock && clock === undefined ? "was made with a clock, but none was given" : undefined;
}
