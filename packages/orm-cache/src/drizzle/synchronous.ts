// A synchronous driver's own transaction function commits at the first `await`, and a later throw undoes nothing.
// So the commands are sent here, and the transaction lasts as long as its work.

import { threadLocal } from "@concurrent-maps/core/internal";
import { sql } from "drizzle-orm";
import { isPromise, isThenable, whenEnded } from "../outcome.ts";
import type { Statement } from "../types.ts";

/** A database, or a transaction, of bun:sqlite or better-sqlite3. */
export interface SyncDatabase<Tx> {
  readonly session: { readonly client: { readonly inTransaction: boolean } };
  run(query: unknown): unknown;
  transaction(work: (tx: Tx) => void): unknown;
}

/** A query builder of a synchronous driver. */
interface Builder {
  prepare?(): { execute(): { sync(): unknown } };
}

const BEHAVIOURS = ["deferred", "immediate", "exclusive"];

/** By client, the end of the last transaction to be started or queued. Its one connection takes one at a time. */
const queues = /* @__PURE__ */ threadLocal("transaction queues", new WeakMap<object, Promise<unknown>>());

export function isSyncDatabase<Tx>(db: object): db is SyncDatabase<Tx> {
  const { resultKind, session } = db as Partial<SyncDatabase<Tx>> & { resultKind?: string };
  return resultKind === "sync" && typeof session?.client?.inTransaction === "boolean";
}

/** Runs `work`, and the query that it returns, if it does. */
export function finish<R>(work: Statement<R>): R | PromiseLike<R> {
  const result = work();
  const builder = result as Builder;
  return isThenable(result) && builder.prepare ? (builder.prepare().execute().sync() as R) : result;
}

/** Runs `work` in a transaction or savepoint, which ends when it returns or, if with a promise, when that settles. */
export function transact<Tx, R>(db: SyncDatabase<Tx>, config: unknown, work: (tx: Tx) => R): R {
  const { behavior = "deferred" } = (config ?? {}) as { behavior?: string };
  if (!BEHAVIOURS.includes(behavior)) {
    throw new TypeError(`behavior must be one of ${BEHAVIOURS.join(", ")}, not ${String(behavior)}`);
  }
  const { client } = db.session;
  const send = (...commands: string[]) => {
    for (const command of commands) db.run(sql.raw(command));
  };
  const isSavepoint = client.inTransaction;
  // Some errors have rolled the transaction back already.
  const undo = () =>
    client.inTransaction && (isSavepoint ? send("rollback to cached", "release cached") : send("rollback"));

  // Drizzle's object for a transaction outlives it, and sends its statements to the same connection.
  let tx: Tx | undefined;
  db.transaction((made) => {
    tx = made;
  });
  send(isSavepoint ? "savepoint cached" : `begin ${behavior}`);
  return whenEnded(
    () => work(tx as Tx),
    (failed) => {
      if (failed) undo();
      else
        whenEnded(
          () => send(isSavepoint ? "release cached" : "commit"),
          (refused) => refused && undo(),
        );
    },
  );
}

/** Calls `start` once the client's earlier transactions have ended, which is at once unless one is awaiting. */
export function inTurn<R>(db: SyncDatabase<unknown>, start: () => R | Promise<R>): R | Promise<R> {
  const { client } = db.session;
  const result = queues.get(client)?.then(start) ?? start();
  if (!isPromise(result)) return result;
  const leave = () => queues.get(client) === ended && queues.delete(client);
  const ended: Promise<unknown> = result.then(leave, leave);
  queues.set(client, ended);
  return result;
}
