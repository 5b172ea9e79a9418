// This thread's engines. However often a thread attaches to a cache, it has one instance of the kernel for it.

import { isSupplied, noteAttached, noteDetached, noteHandle } from "@concurrent-maps/core/internal";
import { DiskTier } from "./disk/disk-tier.ts";
import type { CacheStore } from "./disk/store.ts";
import { Engine } from "./engine.ts";
import { Events } from "./events.ts";
import { MemoryTier } from "./memory/memory-tier.ts";
import { EntryTable } from "./memory/table.ts";
import { Outbox } from "./outbox.ts";
import { checkJoin, handleFor, readHandle, readSettings } from "./settings.ts";
import type { Shortcuts } from "./shortcuts.ts";
import type { AttachOptions, CacheHandle } from "./types.ts";

/** An engine with its tiers put together. It stays for as long as a cache object or a call in progress uses it. */
export class SharedEngine extends Engine {
  /** One set for all the cache objects, so that a call site that sees many of them still has one target. */
  shortcuts: Partial<Shortcuts> | undefined;
  store: CacheStore | undefined;
  #storeShared: unknown;
  #users = 0;

  constructor(table: EntryTable, options: AttachOptions<never, never>, storeShared?: unknown) {
    const { clock, store } = options;
    const settings = readSettings(table);
    checkJoin(settings, options);
    const events = new Events();
    const memory = new MemoryTier(table, events);
    const tier = store === undefined ? memory : new DiskTier(memory, store, settings, events, storeShared);
    super({
      settings,
      clock,
      events,
      memory,
      tier,
      outbox: settings.broadcast ? new Outbox(memory) : undefined,
    });
    this.store = store;
    this.#storeShared = storeShared;
  }

  handle(): CacheHandle {
    const { heap } = this.memory.table;
    noteHandle(heap.header.id);
    remember(this);
    return handleFor(heap.memory, this.#storeShared ?? this.store?.share?.());
  }

  useStore(store: CacheStore, storeShared: unknown): void {
    (this.tier as DiskTier).disk.useStore(store, storeShared);
    this.store = store;
    this.#storeShared = storeShared;
  }

  override retain(): void {
    if (this.#users++ === 0) noteAttached(this.memory.table.heap.header.id, this);
  }

  override release(): void {
    if (--this.#users > 0) return;
    const { heap } = this.memory.table;
    const { id } = heap.header;
    this.claims.rest();
    heap.returnLane();
    // The next `openShared` maps the memory anew, and must not find this engine.
    if (isSupplied(heap.memory) && engines.get(id)?.deref() === this) engines.delete(id);
    noteDetached(id, this);
  }

  /** For a new cache object. */
  join(): void {
    this.retain();
    this.upkeep.join();
  }

  /** For a cache object that is detached. After the last, the thread holds no timer and no lane. */
  leave(): void {
    this.upkeep.leave();
    this.release();
  }
}

const engines = new Map<string, WeakRef<SharedEngine>>();
let forgetter: FinalizationRegistry<string> | undefined;

function remember(engine: SharedEngine): void {
  const { id } = engine.memory.table.heap.header;
  if (engines.get(id)?.deref() === engine) return;
  engines.set(id, new WeakRef(engine));
  forgetter ??= new FinalizationRegistry((gone) => {
    if (engines.get(gone)?.deref() === undefined) engines.delete(gone);
  });
  forgetter.register(engine, id);
}

/**
 * This thread's engine for the cache that a handle is of. Another clock takes another engine, and so does another store
 * while this one is in use. A pool's worker must not make one for each task: until its event loop turns, which it may
 * never do, nothing that has had a `WeakRef` is collected.
 */
export function engineFor(handle: CacheHandle, options: AttachOptions<never, never>): SharedEngine {
  const { id, memory, storeShared } = readHandle(handle);
  const known = engines.get(id)?.deref();
  const { clock, store } = options;
  if (known !== undefined && known.clock === clock && (known.store === store || known.upkeep.isIdle)) {
    checkJoin(known.settings, options);
    if (store !== undefined && store !== known.store) known.useStore(store, storeShared);
    return known;
  }
  const engine = new SharedEngine(new EntryTable(memory), options, storeShared);
  remember(engine);
  return engine;
}
