// A cache's settings live in its memory, so that the memory alone is enough to open it.

import { bare, checkCodecs, codecMismatch, describeType } from "@concurrent-maps/core/internal";
import * as Layout from "./memory/layout.ts";
import { noteKey, SETTINGS_NOTE } from "./memory/notes.ts";
import { createCacheMemory, EntryTable, idOf } from "./memory/table.ts";
import type {
  AttachOptions,
  CacheHandle,
  CacheLimits,
  CacheOptions,
  EvictionPolicy,
  StoreMode,
} from "./types.ts";

/** A handle in full. */
export interface FullHandle extends CacheHandle {
  readonly layout: number;
  readonly memory: WebAssembly.Memory;
  /** What the store of the thread that made the cache has for the others. */
  readonly storeShared?: unknown;
}

/** The options that never change, with their defaults filled in. */
export type Terms = {
  readonly policy: EvictionPolicy;
  readonly ttl: number;
  readonly tti: number;
  readonly cron: string | undefined;
  readonly timezone: string | undefined;
  readonly staleFor: number;
  readonly staleWhileRevalidate: number;
  readonly staleIfError: number;
  readonly blocking: boolean;
  readonly lockTimeout: number;
  readonly sweepInterval: number;
  readonly storeMode: StoreMode;
  readonly broadcast: boolean;
  /** What each thread's own options must match. */
  readonly storeId: string | undefined;
  readonly hasClock: boolean;
  readonly keyCodec: string | undefined;
  readonly valueCodec: string | undefined;
};

export interface Settings extends Terms {
  /** A UUID, by which a node knows its own messages. */
  readonly id: string;
}

const CALL = "ConcurrentCache.attach()";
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

export function termsOf<K, V>(options: CacheOptions<K, V>): Terms {
  return {
    policy: options.policy ?? "s3-fifo",
    ttl: options.ttl ?? Infinity,
    tti: options.tti ?? Infinity,
    cron: options.cron,
    timezone: options.timezone,
    staleFor: options.staleFor ?? 0,
    staleWhileRevalidate: options.staleWhileRevalidate ?? 0,
    staleIfError: options.staleIfError ?? 0,
    blocking: options.blocking ?? true,
    lockTimeout: options.lockTimeout ?? 10_000,
    sweepInterval: options.sweepInterval ?? 1000,
    storeMode: options.storeMode ?? "write-through",
    broadcast: options.broadcast ?? false,
    storeId: options.store?.id,
    hasClock: options.clock !== undefined,
    ...checkCodecs(options).names,
  };
}

/** Makes the memory of a new cache. */
export function createCache(terms: Terms, limits: CacheLimits): EntryTable {
  const table = new EntryTable(createCacheMemory());
  table.heap.kernel.writeWord(Layout.POLICY, POLICIES[terms.policy]);
  setLimits(table, NO_LIMITS);
  setLimits(table, limits);
  // JSON turns Infinity into null, which no setting is otherwise.
  table.write(noteKey(SETTINGS_NOTE, 0), JSON.stringify({ ...terms, id: crypto.randomUUID() }), 0);
  table.heap.returnLane();
  return table;
}

export function readSettings(table: EntryTable): Settings {
  const text = table.get(noteKey(SETTINGS_NOTE, 0)) as string;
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
    if (limit !== undefined) table.heap.kernel.writeWord(word, limit);
  }
}

export function handleFor(memory: WebAssembly.Memory, storeShared?: unknown): FullHandle {
  return { kind: "ConcurrentCache", layout: Layout.CACHE_LAYOUT, memory, storeShared };
}

/** Checks a handle, and returns it with the id of its memory. */
export function readHandle(handle: CacheHandle): FullHandle & { readonly id: string } {
  const { kind, layout, memory, storeShared } = (handle ?? {}) as FullHandle;
  const isCurrent = layout === Layout.CACHE_LAYOUT;
  const hasMemory = Object.prototype.toString.call(memory) === "[object WebAssembly.Memory]";
  if (kind !== "ConcurrentCache" || (isCurrent && !(hasMemory && memory.buffer.byteLength > 0))) {
    throw new TypeError(
      `${CALL} needs a cache's handle, but got ${describeType(handle)} that is not one. Send cache.handle by ` +
        "postMessage or workerData; it does not survive JSON or reach another process.",
    );
  }
  const id = isCurrent ? idOf(memory) : undefined;
  if (id !== undefined) return { kind, layout, memory, storeShared, id };
  throw new TypeError(
    `${CALL} got a handle with another layout version. Use the same release in every thread.`,
  );
}

/** Checks that a thread with these options can join a cache. */
export function checkJoin<K, V>(settings: Settings, options: AttachOptions<K, V>): void {
  const mismatch = codecMismatch(settings, checkCodecs(options).names) ?? otherMismatch(settings, options);
  if (mismatch !== undefined) throw new TypeError(`The cache ${mismatch}. Pass the same to ${CALL}.`);
}

function otherMismatch<K, V>(settings: Settings, { store, clock }: AttachOptions<K, V>): string | undefined {
  const phrase = (id: string | undefined) => (id === undefined ? "no store" : `the store "${id}"`);
  if (settings.storeId !== store?.id) {
    return `was made with ${phrase(settings.storeId)}, but ${phrase(store?.id)} was given`;
  }
  return settings.hasClock && clock === undefined ? "was made with a clock, but none was given" : undefined;
}
