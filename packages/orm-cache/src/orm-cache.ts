import { hide, makeShareable } from "@concurrent-maps/core/internal";
import { Catalog } from "./catalog.ts";
import { modeOf, tableNames } from "./checks.ts";
import { describeKey } from "./keys.ts";
import {
  attachParts,
  createParts,
  detachParts,
  factoryOfParts,
  handleOf,
  type OrmCacheHandle,
  type Parts,
} from "./parts.ts";
import { Session } from "./session.ts";
import { settingsOf } from "./settings.ts";
import type { Id, OrmCacheOptions, OrmCacheStats, ReadOptions, RegionKey, RegionStats } from "./types.ts";

/** Passes the parts of an existing cache to the constructor, and the catalog to the adapters. */
const JOIN = Symbol("join");
export const CATALOG: unique symbol = Symbol("catalog");

/**
 * Rows, collections and query results of one database, cached for all the threads of a process, or with `openShared`
 * for all the processes of a machine. No thread ever waits for another. Evicting a region takes time linear in its
 * entries; any other eviction takes constant time.
 *
 * @example
 * ```ts
 * import { OrmCache } from "@concurrent-maps/orm-cache";
 *
 * const cache = new OrmCache({
 *   regions: { reference: { maxEntries: 500, ttl: 3_600_000 } },
 *   entities: { users: {}, countries: { region: "reference", strategy: "read-only" } },
 * });
 *
 * // In a worker that was sent cache.handle, for each request:
 * const session = OrmCache.attach(cache.handle).session();
 * await session.get("countries", "NZ", async () => ({ name: "New Zealand" }));
 * ```
 */
export class OrmCache {
  // Hidden rather than #private, which a Proxy cannot reach.
  declare private catalog: Catalog | undefined;
  declare private ownHandle: OrmCacheHandle | undefined;

  /** Makes an empty cache. */
  constructor(options: OrmCacheOptions = {}) {
    const joining = (options as { [JOIN]?: Parts } | null)?.[JOIN];
    hide(this, "catalog", new Catalog(joining ?? createParts(settingsOf(options))));
    hide(this, "ownHandle", undefined);
  }

  /** Joins the cache that a `handle` came from. Do it once in each thread. */
  static attach(handle: OrmCacheHandle): OrmCache {
    return join(attachParts(handle));
  }

  static {
    makeShareable(OrmCache, (options: OrmCacheOptions) => {
      const factory = factoryOfParts(settingsOf(options));
      return { ...factory, open: (memories) => join(factory.open(memories)) };
    });
  }

  /** Send this to another thread, and pass it to `attach` there. */
  get handle(): OrmCacheHandle {
    this.ownHandle ??= handleOf(this[CATALOG].parts);
    return this.ownHandle;
  }

  /** @internal */
  get [CATALOG](): Catalog {
    if (this.catalog !== undefined) return this.catalog;
    throw new TypeError("This OrmCache object has been detached. Attach or open the cache to use it again.");
  }

  /** Opens a session with an empty first level. */
  session(options: ReadOptions = {}): Session {
    return new Session(this[CATALOG], modeOf(options, "normal"));
  }

  /** Whether the shared cache would now serve this row, or this owner's collection. Changes no count. */
  contains(name: string, id: Id): boolean {
    const place = this[CATALOG].placeOfRow(this[CATALOG].kind(name), id);
    return place.region.contains(place);
  }

  /** What a region would now serve, in no order. Changes no count, and takes time linear in the region's size. */
  keys(region: string): RegionKey[] {
    return this[CATALOG].region(region).keys().map(describeKey);
  }

  /** Evicts one row or collection. As with every eviction, a load that is under way cannot put it back. */
  evict(name: string, id: Id): void {
    const { region, key, rowSlot } = this[CATALOG].placeOfRow(this[CATALOG].kind(name), id);
    this[CATALOG].stamps.advance(rowSlot);
    region.cache.delete(key);
  }

  /** Evicts all rows of an entity, or a collection for all owners. */
  evictEntity(name: string): void {
    this[CATALOG].stamps.advance(this[CATALOG].kind(name).slot);
  }

  /** Evicts the rows, collections and query results that are read from these tables: for a write made elsewhere. */
  evictTables(tables: readonly string[]): void {
    const catalog = this[CATALOG];
    for (const slot of catalog.slotsOver(tableNames(tables, "tables"))) catalog.stamps.advance(slot);
  }

  /** Empties a region. */
  evictRegion(name: string): void {
    this[CATALOG].region(name).clear();
  }

  /** Empties every region. Locks stay. Wrapped Drizzle databases read their schemas again. */
  evictAll(): void {
    this[CATALOG].stamps.advance(this[CATALOG].schemaSlot);
    for (const region of this[CATALOG].regions.values()) region.clear();
  }

  /** Sizes, and counts over all threads. */
  stats(): OrmCacheStats {
    const { regions, locks, firstLevelHits } = this[CATALOG];
    const each = Array.from(regions, ([name, region]) => [name, region.stats()] as const);
    const sum = (field: keyof RegionStats) => each.reduce((total, [, stats]) => total + stats[field], 0);
    return {
      hits: sum("hits"),
      misses: sum("misses"),
      puts: sum("puts"),
      rejectedPuts: sum("rejectedPuts"),
      evictions: sum("evictions"),
      size: sum("size"),
      bytes: sum("bytes"),
      firstLevelHits: Number(Atomics.load(firstLevelHits, 0)),
      locks: locks.count(),
      regions: Object.fromEntries(each),
    };
  }

  /**
   * Lets go of the cache. Using this object, its sessions or its `DrizzleCache` afterwards is a `TypeError`, so end their
   * transactions and close its Redis link first. Optional.
   */
  detach(): void {
    const { catalog } = this;
    if (catalog === undefined) return;
    if (catalog.links > 0) throw new TypeError("Close the cache's Redis link before you detach it");
    this.catalog = this.ownHandle = undefined;
    detachParts(catalog.parts);
  }

  /** Calls {@link detach}, for `using`. */
  [Symbol.dispose](): void {
    this.detach();
  }
}

function join(parts: Parts): OrmCache {
  return new OrmCache({ [JOIN]: parts } as OrmCacheOptions);
}
