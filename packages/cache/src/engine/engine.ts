import { memoryOf, type Packed, wrongValue } from "@concurrent-maps/core/internal";
import { OpenMemory } from "@concurrent-maps/core/internal/tables";
import { Outbox } from "../broadcast/outbox.ts";
import { DiskTier } from "../disk/disk-tier.ts";
import type { Tier } from "../entries/entry.ts";
import { Events } from "../entries/events.ts";
import { Claims } from "../memory/claims.ts";
import { KIND_CACHE } from "../memory/layout.ts";
import { MemoryTier } from "../memory/memory-tier.ts";
import { checkJoin, readSettings, type Settings } from "../memory/settings.ts";
import { EntryTable } from "../memory/table.ts";
import type { CacheStore } from "../store.ts";
import type { AttachOptions, CacheHandle } from "../types.ts";
import { Sweeper } from "./sweeper.ts";

/** A handle in full. */
export interface FullHandle extends CacheHandle {
  readonly memory: WebAssembly.Memory;
  /** What the store of the thread that made the cache has for the others. */
  readonly storeShared?: unknown;
}

type Locals = AttachOptions<never, never>;

/** One thread's parts of one cache, which all the cache objects that it attaches share. read.ts and write.ts use them. */
export class Engine extends OpenMemory {
  readonly settings: Settings;
  readonly clock: (() => number) | undefined;
  readonly events: Events = new Events();
  readonly table: EntryTable;
  readonly memory: MemoryTier;
  /** `memory`, or with a store the disk behind it. */
  readonly tier: Tier;
  readonly outbox: Outbox | undefined;
  readonly claims: Claims;
  readonly sweeper: Sweeper;
  /** The updates whose callbacks are running, and whether this thread has written their keys meanwhile. */
  readonly updates: { readonly key: Packed; overwritten: boolean }[];
  /** The claims of the loads whose loaders are on this thread's stack. */
  readonly loading: number[];
  /** One set for all the cache objects, so that a call site that sees many of them still has one target. */
  shortcuts: { readonly get?: unknown; readonly set?: unknown } | undefined;
  store: CacheStore | undefined;
  #storeShared: unknown;

  constructor(table: EntryTable, options: Locals, storeShared?: unknown) {
    super(table.heap);
    const { clock, store } = options;
    this.settings = readSettings(table);
    checkJoin(this.settings, options);
    this.clock = clock;
    this.table = table;
    this.memory = new MemoryTier(table, this.events);
    this.tier = store
      ? new DiskTier(this.memory, store, this.settings, this.events, storeShared)
      : this.memory;
    this.outbox = this.settings.broadcast ? new Outbox(this.memory) : undefined;
    this.claims = new Claims(this.memory, this.settings.lockTimeout);
    this.sweeper = new Sweeper(this);
    this.updates = table.heap.threadLocal("updates", []);
    this.loading = table.heap.threadLocal("loading", []);
    this.store = store;
    this.#storeShared = storeShared;
  }

  /**
   * This thread's engine for the cache that a handle is of. Another clock takes another engine, and so does another store
   * while this one is in use.
   */
  static attach(handle: CacheHandle, options: Locals): Engine {
    const memory = memoryOf(handle, "ConcurrentCache", KIND_CACHE);
    const { storeShared } = handle as FullHandle;
    const { clock, store } = options;
    const engine = OpenMemory.find(
      memory,
      () => new Engine(new EntryTable(memory), options, storeShared),
      (known) => known.clock === clock && (known.store === store || known.sweeper.isIdle),
    );
    checkJoin(engine.settings, options);
    if (store !== undefined && store !== engine.store) {
      (engine.tier as DiskTier).disk.useStore(store, storeShared);
      engine.store = store;
      engine.#storeShared = storeShared;
    }
    return engine;
  }

  handle(): FullHandle {
    return {
      kind: "ConcurrentCache",
      memory: this.handOut(),
      storeShared: this.#storeShared ?? this.store?.share?.(),
    };
  }

  now(): number {
    const { clock } = this;
    if (clock === undefined) return Date.now();
    const now = clock();
    if (Number.isFinite(now)) return now;
    throw wrongValue("The result of clock", "a finite number of milliseconds", now, TypeError);
  }

  /**
   * The engine stays for the next to attach. A pool's worker must not make one for each task: until its event loop
   * turns, which it may never do, nothing that has had a `WeakRef` is collected.
   */
  protected override becomeUnused(): void {
    this.claims.rest();
    // But the next `openShared` maps the memory anew.
    if (this.heap?.file) this.heap = undefined;
  }
}
