import { is, optional } from "@concurrent-maps/core/internal";
import type { Catalog, Kind } from "./catalog.ts";
import { lookUp, MODE, modeOf, tableNames } from "./checks.ts";
import { checkWritable, type Plan, planBulkWrite, planRowWrite } from "./plan.ts";
import type { Place } from "./region.ts";
import type * as Types from "./types.ts";
import { Unit } from "./unit.ts";

/**
 * One request's use of the cache, made by `OrmCache.session()`. It runs no SQL itself: each method takes the
 * function that does. Its first level gives the same object for each read of a row or collection, until the
 * session writes it or a transaction begins or ends, so keep sessions short. They need no closing.
 *
 * A read takes constant time beside copying its value. A write takes time linear in the declared entities.
 *
 * @example
 * ```ts
 * import { OrmCache } from "@concurrent-maps/orm-cache";
 *
 * const table = new Map([[1, { name: "Ada" }]]);
 * const session = new OrmCache({ entities: { users: {} } }).session();
 * await session.get("users", 1, () => table.get(1));
 * await session.update("users", 1, () => table.set(1, { name: "Grace" }));
 * await session.get("users", 1, () => table.get(1)); // { name: "Grace" }
 * ```
 */
export class Session {
  readonly #catalog: Catalog;
  readonly #firstLevel = new Map<Kind, Map<string, Promise<unknown>>>();
  /** The reads of the first level that have finished. */
  readonly #loaded = new WeakSet<Promise<unknown>>();
  #mode: Types.CacheMode;
  #lastTransaction: Unit | undefined;
  #writes = 0;

  /** @internal */
  constructor(catalog: Catalog, mode: Types.CacheMode) {
    this.#catalog = catalog;
    this.#mode = mode;
  }

  /** How reads use the shared cache, unless they say otherwise. */
  get mode(): Types.CacheMode {
    return this.#mode;
  }

  set mode(mode: Types.CacheMode) {
    MODE(mode, "mode");
    this.#mode = mode;
  }

  /** A row: from the first level, the shared cache or `load`. `undefined` and `null` mean none, and are not kept. */
  async get<T>(
    entity: string,
    id: Types.Id,
    load: Types.Statement<T>,
    options: Types.ReadOptions = {},
  ): Promise<T> {
    return this.#find(this.#entity(entity), id, load, options);
  }

  /** One owner's collection, as {@link get} does a row. Have `load` return ids, and `get` each of them. */
  async collection<T>(
    name: string,
    owner: Types.Id,
    load: Types.Statement<T>,
    options: Types.ReadOptions = {},
  ): Promise<T> {
    return this.#find(lookUp(this.#catalog.collections, name, "collection"), owner, load, options);
  }

  /** A query's result, which is valid until one of its tables is written. It has no first level. */
  async query<T>(query: Types.Query, load: Types.Statement<T>): Promise<T> {
    const place = this.#catalog.placeOfQuery(query);
    is.callable(load, "load");
    return this.#read(place, load, optional(query, "mode") ?? this.#mode, true);
  }

  /** Runs a statement that inserts a new row. `id` is `undefined` if the database chooses it. */
  async insert<R>(
    entity: string,
    id: Types.Id | undefined,
    run: Types.Statement<R>,
    options: Types.WriteOptions<R> = {},
  ): Promise<R> {
    return this.#writeRow(this.#entity(entity), id === undefined ? [] : [id], run, options);
  }

  /** Runs a statement that updates or upserts one row. For a read-only entity it is a `TypeError`. */
  async update<R>(
    entity: string,
    id: Types.Id,
    run: Types.Statement<R>,
    options: Types.WriteOptions<R> = {},
  ): Promise<R> {
    const kind = this.#entity(entity);
    checkWritable(kind);
    return this.#writeRow(kind, [id], run, options);
  }

  /** Runs a statement that deletes one row. */
  async delete<R>(
    entity: string,
    id: Types.Id,
    run: Types.Statement<R>,
    options: Omit<Types.WriteOptions<R>, "row"> = {},
  ): Promise<R> {
    if (optional(Object(options), "row")) throw new TypeError("A delete leaves no row to cache");
    return this.#writeRow(this.#entity(entity), [id], run, options);
  }

  /** Runs a statement that may change any rows of these tables, and invalidates all that is read from them. */
  async write<R>(tables: readonly string[], run: Types.Statement<R>): Promise<R> {
    is.callable(run, "run");
    return this.#write(planBulkWrite(this.#catalog, tableNames(tables, "tables")), () => run());
  }

  /**
   * Runs `work` in the database transaction that `runner` makes, as in `(work) => db.transaction(work)`. All
   * that the session does meanwhile belongs to it. Call it again inside for a savepoint.
   */
  async transaction<Tx, R>(
    runner: Types.TransactionRunner<Tx, R>,
    work: (tx: Tx) => R | PromiseLike<R>,
  ): Promise<R> {
    is.callable(runner, "runner");
    is.callable(work, "work");
    const unit = this.#transaction ?? new Unit(this.#catalog);
    this.#lastTransaction = unit;
    try {
      return await unit.transaction(runner, (tx) => {
        this.clear();
        return work(tx);
      });
    } finally {
      // It may hold rows that were rolled back, even if the runner returned.
      this.clear();
    }
  }

  /** Whether the first level holds this row, or this owner's collection. `OrmCache.contains` asks the shared cache. */
  contains(name: string, id: Types.Id): boolean {
    const kind = this.#catalog.kind(name);
    const { key } = this.#catalog.placeOfRow(kind, id);
    const reading = this.#firstLevel.get(kind)?.get(key);
    return reading !== undefined && this.#loaded.has(reading);
  }

  /** Drops one row or collection from the first level. */
  evict(name: string, id: Types.Id): void {
    const kind = this.#catalog.kind(name);
    const { key } = this.#catalog.placeOfRow(kind, id);
    this.#firstLevel.get(kind)?.delete(key);
  }

  /** Empties the first level. */
  clear(): void {
    this.#firstLevel.clear();
  }

  get #transaction(): Unit | undefined {
    return this.#lastTransaction?.isOpen ? this.#lastTransaction : undefined;
  }

  #entity(name: string): Kind {
    return lookUp(this.#catalog.entities, name, "entity");
  }

  async #find<T>(kind: Kind, id: Types.Id, load: Types.Statement<T>, options: Types.ReadOptions): Promise<T> {
    const place = this.#catalog.placeOfRow(kind, id);
    const mode = modeOf(options, this.#mode);
    is.callable(load, "load");
    const known = this.#firstLevel.get(kind) ?? new Map<string, Promise<unknown>>();
    this.#firstLevel.set(kind, known);
    if (mode !== "refresh" && known.has(place.key)) {
      Atomics.add(this.#catalog.firstLevelHits, 0, 1n);
      return known.get(place.key) as Promise<T>;
    }
    // Kept as a promise, so that a write during the load drops its result too.
    const reading = this.#read(place, load, kind.cached ? mode : "ignore", false);
    known.set(place.key, reading);
    let value: T | undefined;
    try {
      value = await reading;
      this.#loaded.add(reading);
      return value;
    } finally {
      if ((value === undefined || value === null) && known.get(place.key) === reading)
        known.delete(place.key);
    }
  }

  async #read<T>(
    place: Place,
    load: Types.Statement<T>,
    mode: Types.CacheMode,
    keepsNull: boolean,
  ): Promise<T> {
    const { region } = place;
    const unit = this.#transaction;
    if ((mode === "normal" || mode === "get") && !unit?.hasWrittenTo(place.slots)) {
      const entry = region.read(place, unit?.start);
      if (entry !== undefined) return entry[0] as T;
    }
    const asOf = unit?.start ?? this.#catalog.stamps.now();
    const writes = this.#writes;
    const value = await load();
    // After a write, triggers and cascades may have left uncommitted data anywhere.
    if (mode === "get" || mode === "ignore" || unit?.hasWritten || writes !== this.#writes) return value;
    if (value === undefined || (value === null && !keepsNull)) {
      if (mode === "refresh") region.cache.delete(place.key);
    } else if (mode !== "put" || !region.contains(place)) {
      region.put(place, [value, asOf]);
    }
    return value;
  }

  #writeRow<R>(
    kind: Kind,
    ids: Types.Id[],
    run: Types.Statement<R>,
    options: Types.WriteOptions<R>,
  ): Promise<R> {
    is.callable(run, "run");
    const places = ids.map((id) => this.#catalog.placeOfRow(kind, id));
    const plan = planRowWrite(this.#catalog, kind, places, options);
    const stores = this.#mode !== "get" && this.#mode !== "ignore";
    const row =
      stores && kind.cached && kind.strategy === "transactional" ? optional(options, "row") : undefined;
    return this.#write(plan, async (unit) => {
      const result = await run();
      for (const place of places) unit.stage(place, row?.(result));
      return result;
    });
  }

  async #write<R>(plan: Plan, run: (unit: Unit) => R | PromiseLike<R>): Promise<R> {
    const unit = this.#transaction ?? new Unit(this.#catalog);
    this.#writes++;
    this.#forget(plan);
    try {
      return await unit.write(plan.changes, () => run(unit));
    } finally {
      this.#forget(plan);
    }
  }

  #forget({ touched }: Plan): void {
    for (const [kind, places] of touched) {
      if (places === undefined) this.#firstLevel.delete(kind);
      for (const { key } of places ?? []) this.#firstLevel.get(kind)?.delete(key);
    }
  }
}
