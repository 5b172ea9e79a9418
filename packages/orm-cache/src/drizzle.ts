/**
 * {@link DrizzleCache}: Drizzle's query cache on an `OrmCache`. Needs the `drizzle-orm` package.
 *
 * @module
 */

import { AsyncLocalStorage } from "node:async_hooks";
import { checkOptions, describeType, is } from "@concurrent-maps/core/internal";
import { is as isEntity, Table } from "drizzle-orm";
import { Cache, type MutationOption } from "drizzle-orm/cache/core";
import type { CacheConfig } from "drizzle-orm/cache/core/types";
import { npmVersion } from "drizzle-orm/version";
import type { Catalog } from "./catalog.ts";
import { orNull, tableNames } from "./checks.ts";
import type { Database } from "./drizzle/internals.ts";
import { type Lookup, Selects } from "./drizzle/selects.ts";
import { finish, inTurn, isSyncDatabase, transact } from "./drizzle/synchronous.ts";
import { wrapDatabase } from "./drizzle/wrap.ts";
import type { Policy } from "./drizzle/wrapper.ts";
import { keyOf } from "./keys.ts";
import { CATALOG, OrmCache } from "./orm-cache.ts";
import { isThenable, whenEnded } from "./outcome.ts";
import { LOCK_TIME } from "./settings.ts";
import type { Statement } from "./types.ts";
import { lockedChanges, Unit } from "./unit.ts";

/** The options of a {@link DrizzleCache}. Give the same in every thread. */
export interface DrizzleCacheOptions {
  /** Whether to cache every select, or only those with `$withCache()`. Default `false`. */
  global?: boolean | undefined;
  /** Default `"queries"`. */
  region?: string | undefined;
  /** Without `wrap`: how long a write outside `transaction` and `write` locks its tables, in ms. Default 1,000. */
  writeWindow?: number | undefined;
}

/** A Drizzle database, or a transaction of one. */
export interface Transactional<Tx, Config> {
  /** Runs `work` in a transaction or savepoint. */
  transaction<R>(work: (tx: Tx) => Promise<R>, config?: Config): Promise<R>;
}

/** A database of a synchronous driver such as bun:sqlite, or a transaction of one. */
export interface SyncTransactional<Tx, Config> {
  /** Runs `work` in a transaction or savepoint, which ends when `work` returns. */
  transaction<R>(work: (tx: Tx) => R, config?: Config): R;
}

/** It relies on internals, and with any others it could miss a write. */
const SERVED_VERSIONS = /^0\.4[45]\./;

/** A miss whose query is running. */
interface Miss {
  readonly key: string;
  readonly cache: DrizzleCache;
  readonly lookup: Lookup;
}

/** Drizzle does not say which `get` a `put` follows, but it makes both calls from one async function. */
const misses = new AsyncLocalStorage<Miss | undefined>();

/**
 * Caches Drizzle's selects for all threads. Pass each database to {@link wrap}, and use it as you would without a
 * cache. A lookup takes time linear in the query's text and parameters, beside copying the result.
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
 * const db = cache.wrap(drizzle({ client: new PGlite(), cache }));
 * await db.execute("create table users (name text)");
 * await db.transaction((tx) => tx.insert(users).values({ name: "Ada" }));
 * await db.select().from(users); // from the database
 * await db.select().from(users); // from the cache
 * await db.$client.close();
 * ```
 */
export class DrizzleCache extends Cache {
  readonly #catalog: Catalog;
  readonly #policy: Policy;
  readonly #writeWindow: number;
  readonly #units = new AsyncLocalStorage<Unit>();

  /** Makes the `cache` option for `drizzle()`. */
  constructor(cache: OrmCache, options: DrizzleCacheOptions = {}) {
    super();
    if (!SERVED_VERSIONS.test(npmVersion)) {
      throw new TypeError(`DrizzleCache needs drizzle-orm 0.44 or 0.45, and this is ${npmVersion}`);
    }
    if (!(cache instanceof OrmCache)) {
      throw new TypeError(`DrizzleCache needs an OrmCache, not ${describeType(cache)}`);
    }
    const own = checkOptions(options, {
      global: orNull(is.boolean),
      region: is.anything,
      writeWindow: orNull(LOCK_TIME),
    });
    this.#catalog = cache[CATALOG];
    this.#policy = {
      selects: new Selects(this.#catalog, this.#catalog.region(own.region ?? "queries")),
      global: own.global ?? false,
      isWriting: () => this.#unit !== undefined,
    };
    this.#writeWindow = own.writeWindow ?? 1000;
  }

  /**
   * Makes a database send every statement and transaction through the cache, and returns it. Its selects are then
   * cached where that is safe, and its writes invalidate all that they reach. A driver other than PGlite,
   * node-postgres, postgres.js, libsql, bun:sqlite and better-sqlite3 is a `TypeError`.
   */
  wrap<Db extends object>(db: Db): Db {
    const database = db as unknown as Database;
    wrapDatabase(database, this.#catalog, this.#policy, this);
    database.$cache = { invalidate: async (what) => void this.#invalidate(what) };
    return db;
  }

  /**
   * For a database that is not wrapped, use this for `db.transaction(work, config)`. Its selects skip the cache, and
   * what it writes is locked until it ends. On bun:sqlite and better-sqlite3 too, `work` may be async.
   */
  async transaction<Tx, Config, R>(
    db: Transactional<Tx, Config> | SyncTransactional<Tx, Config>,
    work: (tx: Tx) => R | PromiseLike<R>,
    config?: Config,
  ): Promise<R> {
    is.callable(db?.transaction, "db.transaction");
    is.callable(work, "work");
    const unit = this.#unit ?? new Unit(this.#catalog);
    if (!isSyncDatabase<Tx>(db)) {
      return unit.transaction<Tx, R>(
        (body) => (db as Transactional<Tx, Config>).transaction(body, config),
        (tx) => this.#within(unit, () => work(tx)),
      );
    }
    const prepared = (tx: Tx) =>
      whenEnded(
        () => this.#within(unit, () => finish(() => work(tx))) as R | Promise<R>,
        (failed) => failed || unit.prepare(),
      );
    const start = () => whenEnded(() => transact(db, config, prepared), unit.startTransaction());
    const isNested = "rollback" in db || (unit.isOpen && db.session.client.inTransaction);
    return isNested ? start() : inTurn(db, start);
  }

  /** Runs a write that no wrapped database sends, with these tables locked until it ends. Name all that it reaches. */
  async write<R>(tables: Table | string | readonly (Table | string)[], run: Statement<R>): Promise<R> {
    is.callable(run, "run");
    const slots = this.#catalog.slotsOver(tableNames(namesOf(tables), "tables"));
    const unit = this.#unit ?? new Unit(this.#catalog);
    return unit.write(lockedChanges(slots), () => this.#within(unit, run));
  }

  /** Called by Drizzle: which selects to cache. */
  override strategy(): "explicit" | "all" {
    return this.#policy.global ? "all" : "explicit";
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
    const lookup = this.#policy.selects.lookUp({
      key: keyOf(["query", key, isTag, autoInvalidate, tables]),
      tables,
      tag: isTag ? key : undefined,
      autoInvalidate,
    });
    if ("result" in lookup) return lookup.result as unknown[];
    misses.enterWith({ key, cache: this, lookup });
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
    if (miss?.key === key && miss.cache === this && "store" in miss.lookup)
      miss.lookup.store(response, config);
  }

  /** Called by Drizzle as a write starts, and by `db.$cache.invalidate()`, if the database is not wrapped. */
  override async onMutate(what: MutationOption): Promise<void> {
    for (const slot of this.#invalidate(what)) {
      this.#catalog.locks.holdFor(slot, this.#writeWindow);
      this.#catalog.locks.doubt(slot);
    }
  }

  /** Returns the slots of the tables, unless a transaction or write has taken them over. */
  #invalidate({ tables = [], tags = [] }: MutationOption): number[] {
    const tableSlots = this.#catalog.slotsOver(namesOf(tables));
    const slots = [...tableSlots, ...[tags].flat().map((tag) => this.#policy.selects.tagSlot(tag))];
    const unit = this.#unit;
    if (unit === undefined) for (const slot of slots) this.#catalog.stamps.advance(slot);
    else unit.declare(lockedChanges(slots));
    return unit === undefined ? tableSlots : [];
  }

  get #unit(): Unit | undefined {
    const unit = this.#units.getStore();
    return unit?.isOpen ? unit : undefined;
  }

  /** Drizzle's builders run when their `then` is called, so that must happen inside the context too. */
  #within<R>(unit: Unit, run: Statement<R>): R | Promise<R> {
    return this.#units.run(unit, () => {
      const result = run();
      return isThenable(result) ? new Promise<R>((resolve, reject) => result.then(resolve, reject)) : result;
    });
  }
}

/** Tables' names in the database, and as Drizzle reports them: without the prefix of a `pgTableCreator`. */
function namesOf(tables: Table | string | readonly (Table | string)[]): string[] {
  return [tables].flat().flatMap((table) => {
    if (typeof table === "string") return [table];
    if (!isEntity(table, Table))
      throw new TypeError(`Expected a table or its name, not ${describeType(table)}`);
    const fields = table as unknown as Record<symbol, string>;
    return [fields[Symbol.for("drizzle:BaseName")], fields[Symbol.for("drizzle:OriginalName")]] as string[];
  });
}
