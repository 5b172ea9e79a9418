/**
 * {@link DrizzleCache}: Drizzle's query cache on an `OrmCache`. Needs the `drizzle-orm` package.
 *
 * @module
 */

import { AsyncLocalStorage } from "node:async_hooks";
import { describeType } from "@concurrent-maps/core/internal";
import { is, Table } from "drizzle-orm";
import { Cache, type MutationOption } from "drizzle-orm/cache/core";
import type { CacheConfig } from "drizzle-orm/cache/core/types";
import type { Catalog } from "./catalog.ts";
import { checkFields, checkType, positive, tableNames } from "./checks.ts";
import { fromStored, type Stored, toStored } from "./driver-results.ts";
import { MAX_LOCK_TIME } from "./handle.ts";
import { keyOf } from "./keys.ts";
import { CATALOG, OrmCache } from "./orm-cache.ts";
import type { Place, Region } from "./region.ts";
import type { Statement } from "./types.ts";
import { lockedChanges, Unit } from "./unit.ts";

/** The options of a {@link DrizzleCache}. Give the same in every thread. */
export interface DrizzleCacheOptions {
  /** Whether to cache every select, or only those with `$withCache()`. Default `false`. */
  global?: boolean | undefined;
  /** Default `"queries"`. */
  region?: string | undefined;
  /** How long a write outside `transaction` and `write` locks its tables, in milliseconds. Default 1,000. */
  writeWindow?: number | undefined;
}

/** A Drizzle database, or a transaction of one. */
export interface Transactional<Tx, Config> {
  /** Runs `work` in a transaction or savepoint. */
  transaction<R>(work: (tx: Tx) => Promise<R>, config?: Config): Promise<R>;
}

/** A miss whose query is running. */
interface Miss {
  readonly key: string;
  readonly place: Place;
  readonly asOf: number;
}

/** Drizzle does not say which `get` a `put` follows, but it makes both calls from one async function. */
const misses = new AsyncLocalStorage<Miss | undefined>();

/**
 * Caches Drizzle's selects for all threads. Drizzle tells a cache that a write starts, but not when it ends, nor
 * that a query is in a transaction. {@link transaction} and {@link write} supply that; any other write is taken to
 * commit within `writeWindow`. A lookup takes time linear in the query's tables, beside copying the result.
 *
 * @example
 * ```ts
 * import { OrmCache } from "@concurrent-maps/orm-cache";
 * import { DrizzleCache } from "@concurrent-maps/orm-cache/drizzle";
 * import { PGlite } from "@electric-sql/pglite";
 * import { pgTable, text } from "drizzle-orm/pg-core";
 * import { drizzle } from "drizzle-orm/pglite";
 *
 * const users = pgTable("users", { name: text() });
 * const cache = new DrizzleCache(new OrmCache(), { global: true });
 * const db = drizzle({ client: new PGlite(), cache });
 * await db.execute("create table users (name text)");
 * await cache.transaction(db, (tx) => tx.insert(users).values({ name: "Ada" }));
 * await db.select().from(users); // from the database
 * await db.select().from(users); // from the cache
 * await db.$client.close();
 * ```
 */
export class DrizzleCache extends Cache {
  readonly #catalog: Catalog;
  readonly #region: Region;
  readonly #global: boolean;
  readonly #writeWindow: number;
  readonly #units = new AsyncLocalStorage<Unit>();

  /** Makes the `cache` option for `drizzle()`. */
  constructor(cache: OrmCache, options: DrizzleCacheOptions = {}) {
    super();
    if (!(cache instanceof OrmCache)) {
      throw new TypeError(`DrizzleCache needs an OrmCache, not ${describeType(cache)}`);
    }
    checkFields(options, ["global", "region", "writeWindow"], "The options");
    this.#catalog = cache[CATALOG];
    this.#region = this.#catalog.region(options.region ?? "queries");
    this.#global = options.global ?? false;
    checkType(this.#global, "boolean", "global");
    this.#writeWindow = positive(options.writeWindow ?? 1000, MAX_LOCK_TIME, "writeWindow");
  }

  /** Use for `db.transaction(work, config)`. Its selects skip the cache, and what it writes is locked until it ends. */
  async transaction<Tx, Config, R>(
    db: Transactional<Tx, Config>,
    work: (tx: Tx) => R | PromiseLike<R>,
    config?: Config,
  ): Promise<R> {
    checkType(db?.transaction, "function", "db.transaction");
    checkType(work, "function", "work");
    const unit = this.#unit ?? new Unit(this.#catalog);
    return unit.transaction<Tx, R>(
      (body) => db.transaction(body, config),
      (tx) => this.#within(unit, () => work(tx)),
    );
  }

  /** Runs a statement, raw SQL too, with these tables locked until it ends. Name those that it cascades to as well. */
  async write<R>(tables: Table | string | readonly (Table | string)[], run: Statement<R>): Promise<R> {
    checkType(run, "function", "run");
    const slots = this.#catalog.slotsOver(tableNames(namesOf(tables), "tables"));
    const unit = this.#unit ?? new Unit(this.#catalog);
    return unit.write(lockedChanges(slots), () => this.#within(unit, run));
  }

  /** Called by Drizzle: which selects to cache. */
  override strategy(): "explicit" | "all" {
    return this.#global ? "all" : "explicit";
  }

  /** Called by Drizzle before a select. */
  override async get(
    key: string,
    tables: string[],
    isTag: boolean,
    autoInvalidate = true,
  ): Promise<unknown[] | undefined> {
    // Drizzle names no table for a view or raw SQL, so no write would invalidate the result.
    if (this.#unit !== undefined || (autoInvalidate && tables.length === 0)) {
      misses.enterWith(undefined);
      return undefined;
    }
    const region = this.#region;
    const always = isTag ? [region.slot, this.#tagSlot(key)] : [region.slot];
    const slots = [...always, ...this.#catalog.tableSlots(tables)];
    const place = { region, key: keyOf(["drizzle", key, isTag, autoInvalidate, tables]), slots };
    // A result that ignores later writes must still not be stored during one.
    const entry = region.read(autoInvalidate ? place : { ...place, slots: always });
    if (entry !== undefined) return fromStored(entry[0] as Stored) as unknown[];
    misses.enterWith({ key, place, asOf: this.#catalog.stamps.now() });
    return undefined;
  }

  /** Called by Drizzle with the result of a select that missed. */
  override async put(
    key: string,
    response: unknown,
    _tables: string[],
    _isTag: boolean,
    config: CacheConfig = {},
  ): Promise<void> {
    const miss = misses.getStore();
    if (miss?.key !== key || miss.place.region !== this.#region) return;
    const ttl = ttlOf(config);
    const stored = toStored(response);
    if (stored === undefined || (ttl !== undefined && ttl <= 0)) return;
    this.#region.put({ ...miss.place, ttl }, [stored, miss.asOf]);
  }

  /** Called by Drizzle as a write starts, and by `db.$cache.invalidate()`. */
  override async onMutate({ tables = [], tags = [] }: MutationOption): Promise<void> {
    const { locks, stamps } = this.#catalog;
    const tableSlots = this.#catalog.slotsOver(namesOf(tables));
    const tagSlots = [tags].flat().map((tag) => this.#tagSlot(tag));
    const unit = this.#unit;
    if (unit !== undefined) return unit.declare(lockedChanges([...tableSlots, ...tagSlots]));
    for (const slot of tagSlots) stamps.advance(slot);
    for (const slot of tableSlots) {
      locks.holdFor(slot, this.#writeWindow);
      locks.doubt(slot);
    }
  }

  get #unit(): Unit | undefined {
    const unit = this.#units.getStore();
    return unit?.isOpen ? unit : undefined;
  }

  /** Drizzle's builders run when their `then` is called, so that must happen inside the context too. */
  #within<R>(unit: Unit, run: Statement<R>): Promise<R> {
    return new Promise((resolve, reject) => {
      this.#units.run(unit, () => {
        const result = run() as PromiseLike<R>;
        if (typeof result?.then === "function") result.then(resolve, reject);
        else resolve(result);
      });
    });
  }

  /** Tags may be as many as rows, so they share the rows' stamps. */
  #tagSlot(tag: string): number {
    checkType(tag, "string", "A tag");
    return this.#catalog.stamps.slotOfRow(`tag ${tag}`);
  }
}

/** The names that Drizzle reports for tables. Some of its dialects include the schema, and some do not. */
function namesOf(tables: Table | string | readonly (Table | string)[]): string[] {
  return [tables].flat().flatMap((table) => {
    if (typeof table === "string") return [table];
    if (!is(table, Table)) throw new TypeError(`Expected a table or its name, not ${describeType(table)}`);
    const fields = table as unknown as Record<symbol, string | undefined>;
    const name = fields[Symbol.for("drizzle:BaseName")] as string;
    const schema = fields[Symbol.for("drizzle:Schema")];
    return schema === undefined ? [name] : [name, `${schema}.${name}`];
  });
}

function ttlOf({ px, ex, pxat, exat }: CacheConfig): number | undefined {
  if (px !== undefined) return positive(px, Infinity, "px");
  if (ex !== undefined) return positive(ex, Infinity, "ex") * 1000;
  if (pxat !== undefined) return positive(pxat, Infinity, "pxat") - Date.now();
  return exat === undefined ? undefined : positive(exat, Infinity, "exat") * 1000 - Date.now();
}
