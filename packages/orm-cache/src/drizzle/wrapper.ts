import { threadLocal } from "@concurrent-maps/core/internal";
import type { WithCacheConfig } from "drizzle-orm/cache/core/types";
import type { Link } from "../database/link.ts";
import { keyOf, tagged } from "../keys.ts";
import { isPromise, whenEnded } from "../outcome.ts";
import { MOMENT } from "../sql/statement.ts";
import type { Unit } from "../unit.ts";
import type { Driver } from "./drivers.ts";
import type { Database, NativeStatement, PrepareArguments, Prepared, Session } from "./internals.ts";
import type { Selects } from "./selects.ts";

/** What a `DrizzleCache` decides for all the databases that it wraps. */
export interface Policy {
  readonly selects: Selects;
  readonly global: boolean;
  /** Whether the caller is inside `cache.transaction` or `cache.write`. */
  isWriting(): boolean;
}

/** Sends one run of a prepared statement. `form` names the shape of its rows; without one it is not cached. */
type Route = <R>(params: unknown[], form: string | undefined, send: () => R) => R;

const EVERY_SELECT: WithCacheConfig = { enable: true };

/** By session, the policy that it was wrapped with, by any copy of this package. */
export const wrapped: WeakMap<Session, Policy> = /* @__PURE__ */ threadLocal(
  "wrapped sessions",
  new WeakMap(),
);

/** Makes the sessions of one Drizzle database send their statements and transactions through a link. */
export class Wrapper {
  readonly #link: Link;
  readonly #driver: Driver;
  readonly #policy: Policy;

  constructor(link: Link, driver: Driver, policy: Policy) {
    this.#link = link;
    this.#driver = driver;
    this.#policy = policy;
  }

  /** `unit` is given for the session of a transaction. */
  wrap(session: Session, unit?: Unit): void {
    wrapped.set(session, this.#policy);
    const { prepareQuery, count, transaction } = session;
    let isCounting = false;
    session.prepareQuery = (...args) => {
      const prepared = prepareQuery.apply(session, args);
      const route = this.#routeOf(args, isCounting, unit);
      if (prepared.stmt === undefined) this.#reroute(prepared, route);
      else prepared.stmt = rerouted(prepared.stmt, route);
      return prepared;
    };
    // `db.$count` is sent as raw SQL, but only its one value is used.
    session.count = (...args) => {
      isCounting = true;
      try {
        return count.apply(session, args);
      } finally {
        isCounting = false;
      }
    };
    session.transaction = (work, config) =>
      this.#link.transaction((inner) =>
        transaction.call(
          session,
          (tx) =>
            whenEnded(
              () => this.#enter(tx, inner, work),
              (failed) => failed || inner.prepare(),
            ),
          config,
        ),
      );
    for (const method of ["batch", "migrate"] as const) {
      const send = session[method];
      if (send === undefined) continue;
      session[method] = async (queries) => {
        const sqls = queries.map((query) => query._prepare().getQuery().sql);
        return this.#link.batch(sqls, unit, () => send.call(session, queries));
      };
    }
  }

  /** Most drivers make a session for each transaction, and postgres.js one for each savepoint. */
  #enter(tx: Database, unit: Unit, work: (tx: Database) => unknown): unknown {
    if (!wrapped.has(tx.session)) this.wrap(tx.session, unit);
    const { transaction } = tx;
    tx.transaction = (nested, config) =>
      transaction.call(tx, (inner) => this.#enter(inner, unit, nested), config);
    return work(tx);
  }

  #reroute(prepared: Prepared, route: Route): void {
    const { rawMethod } = this.#driver;
    const { queryWithCache, [rawMethod]: raw } = prepared;
    // Drizzle then calls no hook, but still wraps errors.
    prepared.cache = undefined;
    let isRaw = false;
    prepared[rawMethod] = (values) => {
      isRaw = true;
      try {
        return raw.call(prepared, values);
      } finally {
        isRaw = false;
      }
    };
    prepared.queryWithCache = async (sql, params, send) =>
      route(params, isRaw ? undefined : "rows", () => queryWithCache.call(prepared, sql, params, send));
  }

  #routeOf(args: PrepareArguments, isCount: boolean, unit: Unit | undefined): Route {
    const [{ sql }, fields, , , mapper, metadata, given] = args;
    const config = given ?? (this.#policy.global ? EVERY_SELECT : undefined);
    const isWanted = config?.enable && Boolean(fields || mapper || isCount);
    // Drizzle's names, which lack a `pgTableCreator`'s prefix, are those that unwrapped databases use.
    const aliases = metadata?.tables ?? [];
    return <R>(params: unknown[], form: string | undefined, send: () => R) => {
      const read =
        isWanted && form !== undefined && !this.#policy.isWriting()
          ? (tables: readonly string[], identity: string) =>
              this.#read(
                sql,
                params,
                [identity, this.#driver.name, isCount ? "count" : form],
                tables,
                config,
                send,
              )
          : undefined;
      return this.#link.run({ sql, aliases, unit, send, read });
    };
  }

  #read<R>(
    sql: string,
    params: unknown[],
    source: string[],
    tables: readonly string[],
    { tag, autoInvalidate = true, config = {} }: WithCacheConfig,
    send: () => R,
  ): R {
    let values: unknown;
    try {
      values = tagged(params);
    } catch {
      // Only the driver knows what such a parameter stands for.
      return send();
    }
    if (this.#driver.dialect.name === "postgres" && MOMENT.test(JSON.stringify(values))) return send();
    const key = keyOf(["query", sql, values, ...source, tag, autoInvalidate, config.px, config.ex]);
    const found = this.#policy.selects.lookUp({ key, tables, tag, autoInvalidate });
    if ("result" in found) return found.result as R;
    const keep = (result: unknown) => {
      found.store(result, config);
      return result;
    };
    const result = send();
    return (isPromise(result) ? result.then(keep) : keep(result)) as R;
  }
}

/** A synchronous driver's statement, with those methods that Drizzle calls. */
function rerouted(statement: NativeStatement, route: Route): NativeStatement {
  let isRaw = false;
  const through: NativeStatement = {
    run: (...params) => route(params, undefined, () => statement.run(...params)),
    values: (...params) => route(params, "rows", () => statement.values(...params)),
    all: (...params) => route(params, isRaw ? "rows" : undefined, () => statement.all(...params)),
    // As a list, which is empty when there is no row.
    get: (...params) =>
      route(params, isRaw ? "first" : undefined, () =>
        [statement.get(...params)].filter((row) => row !== undefined),
      )[0],
    raw() {
      statement.raw();
      isRaw = true;
      return through;
    },
  };
  return through;
}
