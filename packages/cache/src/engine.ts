import { describeType, type Packed } from "@concurrent-maps/core/internal";
import { DiskTier } from "./disk/disk-tier.ts";
import type { CacheStore } from "./disk/store.ts";
import { NO_GROUPS, type Tier } from "./entry.ts";
import { Events } from "./events.ts";
import { nextMatch } from "./expiry.ts";
import type { Settings } from "./handle.ts";
import { Claims } from "./loading/claims.ts";
import * as head from "./memory/heads.ts";
import { type Found, MemoryTier } from "./memory/memory-tier.ts";
import { idOf } from "./memory/records.ts";
import { type Invalidation, Outbox } from "./outbox.ts";
import { FLUSHED, HITS } from "./shared/layout.ts";
import { openTable } from "./shared/tables.ts";
import type { EntryOptions } from "./types.ts";
import { Upkeep } from "./upkeep.ts";

// For the path of a hit: V8 folds a module's own constants into its code, but not imported ones.
const {
  CAN_EXPIRE,
  FOUND_EXPIRES,
  FOUND_FLAGS,
  FOUND_GENERATION,
  FOUND_NUMBER,
  FOUND_STAMP,
  FOUND_TTI,
  HAS_GROUPS,
  HOLDS_BODY,
  HOLDS_MASK,
  HOLDS_NUMBER,
  IS_FLUSHED,
  LANE_INDEX,
  SLOT_SHIFT,
} = head;

/** The options of a thread that an engine is made with. */
export interface Locals {
  readonly clock?: (() => number) | undefined;
  readonly store?: CacheStore | undefined;
}

/** One thread's access to one cache, in packed terms. All the cache objects that it attaches share it. */
export class Engine {
  readonly settings: Settings;
  readonly locals: Locals;
  readonly events: Events = new Events();
  readonly memory: MemoryTier;
  readonly tier: Tier<Found>;
  readonly claims: Claims;
  readonly outbox: Outbox | undefined;
  readonly upkeep: Upkeep;

  constructor(settings: Settings, { clock, store }: Locals) {
    const { memories } = settings;
    this.settings = settings;
    this.locals = { clock, store };
    this.memory = new MemoryTier(memories, settings.policy, this.events);
    const disk = store && new DiskTier(this.memory, store, settings, this.events);
    this.tier = disk ?? this.memory;
    this.claims = new Claims(this.memory, settings.lockTimeout);
    this.outbox = memories.outbox && new Outbox(this.memory.control, openTable(memories.outbox));
    this.upkeep = new Upkeep(this, disk);
  }

  handle(): Settings {
    const { settings, locals } = this;
    return { ...settings, storeShared: settings.storeShared ?? locals.store?.share?.() };
  }

  now(): number {
    const { clock } = this.locals;
    if (clock === undefined) return Date.now();
    const now = clock();
    if (Number.isFinite(now)) return now;
    const given = typeof now === "number" ? now : describeType(now);
    throw new TypeError(`clock must return a finite number of milliseconds, not ${given}`);
  }

  /** Entries that expired by this time may be freed. */
  cutoff(): number {
    return this.now() - this.settings.staleFor;
  }

  /** The common hits, with nothing decoded or allocated. `undefined` means only that it is not one of them. */
  quickHit(key: Packed): Packed | undefined {
    const { heads, control, policy } = this.memory;
    if (heads.locate(key) <= 0) return undefined;
    const { ints, doubles } = heads.heap;
    const flags = ints[FOUND_FLAGS] as number;
    if (flags & (IS_FLUSHED | HAS_GROUPS) || (doubles[FOUND_STAMP] as number) < control.read(FLUSHED))
      return undefined;
    const value =
      (flags & (HOLDS_MASK | CAN_EXPIRE)) === HOLDS_NUMBER ? doubles[FOUND_NUMBER] : this.#foundValue(flags);
    if (value === undefined) return undefined;
    policy.hit(flags >> SLOT_SHIFT);
    control.count(ints[LANE_INDEX] as number, HITS);
    return value;
  }

  /** Stores a value. With a `claim` it is the result of that load, which tells other nodes nothing new. */
  write(key: Packed, value: Packed | null, options: EntryOptions, claim?: number): void {
    const { settings } = this;
    const now = this.now();
    const cron = options.cron ?? settings.cron;
    const scheduled = cron === undefined ? Infinity : nextMatch(cron, settings.timezone, now);
    const entry = {
      value,
      created: now,
      expires: Math.min(now + (options.ttl ?? settings.ttl), scheduled),
      tti: options.tti ?? settings.tti,
      accessed: now,
      groups: options.groups === undefined ? NO_GROUPS : [...new Set(options.groups)],
      flushed: false,
    };
    if (!this.tier.write(key, entry, claim)) return;
    if (claim === undefined) this.outbox?.post("delete", key);
    this.events.emit(claim === undefined ? "set" : "load", key);
    this.upkeep.afterWrite();
  }

  /** Applies an invalidation, and passes it on unless it came from another node. False if it deleted nothing. */
  invalidate(kind: Invalidation, subject: Packed | undefined, fromAfar = false): boolean {
    let changed = true;
    if (kind === "delete") changed = this.tier.remove(subject as Packed);
    else if (kind === "flushEntry") this.tier.flushEntry(subject as Packed);
    else if (kind === "flushGroup") this.tier.flushGroup(subject as string);
    else this.tier[kind]();
    if (!fromAfar) this.outbox?.post(kind, subject);
    if (changed) this.events.emit(kind, subject);
    return changed;
  }

  /** The value of the head in the lane, if it is fresh and has no time to idle. */
  #foundValue(flags: number): Packed | undefined {
    const { ints, doubles } = this.memory.heads.heap;
    const holds = flags & HOLDS_MASK;
    // Read before the clock runs, since that may use the lane.
    const number = doubles[FOUND_NUMBER];
    const id = idOf(flags >> SLOT_SHIFT, ints[FOUND_GENERATION] as number);
    if (flags & CAN_EXPIRE) {
      const expires = doubles[FOUND_EXPIRES] as number;
      if (doubles[FOUND_TTI] !== Infinity || this.now() >= expires) return undefined;
    }
    if (holds === HOLDS_BODY) return this.memory.records.bodies.get(id);
    return holds === HOLDS_NUMBER ? number : undefined;
  }
}

const engines = new Map<string, WeakRef<Engine>>();
let forgetter: FinalizationRegistry<string> | undefined;

/** This thread's engine for a cache. It stays for as long as a cache object or a call in progress uses it. */
export function engineFor(settings: Settings, locals: Locals): Engine {
  const known = engines.get(settings.id)?.deref();
  if (known !== undefined && known.locals.clock === locals.clock && known.locals.store === locals.store)
    return known;
  const engine = new Engine(settings, locals);
  engines.set(settings.id, new WeakRef(engine));
  forgetter ??= new FinalizationRegistry((id) => {
    if (engines.get(id)?.deref() === undefined) engines.delete(id);
  });
  forgetter.register(engine, settings.id);
  return engine;
}
