// PGlite lives in one thread, so the workers send it their statements. With a database server, each would have
// a pool of its own instead, and none of this file would be needed.

import type { MessagePort, Worker } from "node:worker_threads";
import type { PGlite } from "@electric-sql/pglite";

type Request = [sql: string, params: unknown[]];
type Reply = { rows: unknown[] } | { error: string };

/** The main thread's side. There is one connection, so a transaction keeps other workers' statements waiting. */
export class Host {
  selects = 0;
  readonly #pglite: PGlite;
  #turn: Promise<void> = Promise.resolve();

  constructor(pglite: PGlite) {
    this.#pglite = pglite;
  }

  serve(worker: Worker): void {
    let release: (() => void) | undefined;
    let inTransaction = false;
    worker.on("message", async ([sql, params]: Request) => {
      if (!inTransaction) release = await this.#takeTurn();
      inTransaction = sql === "begin" || (inTransaction && sql !== "commit" && sql !== "rollback");
      if (sql.startsWith("select")) this.selects++;
      const reply: Reply = await this.#pglite.query(sql, params).then(
        ({ rows }) => ({ rows }),
        (error: Error) => ({ error: error.message }),
      );
      if (!inTransaction) release?.();
      worker.postMessage(reply);
    });
  }

  #takeTurn(): Promise<() => void> {
    return new Promise((grant) => {
      this.#turn = this.#turn.then(() => new Promise((release) => grant(release)));
    });
  }
}

/** A worker's side: one statement at a time. */
export class Connection {
  readonly #port: MessagePort;

  constructor(port: MessagePort) {
    this.#port = port;
  }

  async query<Row>(sql: string, ...params: unknown[]): Promise<Row[]> {
    const reply = await new Promise<Reply>((resolve) => {
      this.#port.once("message", resolve);
      this.#port.postMessage([sql, params]);
    });
    if ("error" in reply) throw new Error(reply.error);
    return reply.rows as Row[];
  }

  async transaction<R>(work: (tx: Connection) => Promise<R>): Promise<R> {
    await this.query("begin");
    try {
      const result = await work(this);
      await this.query("commit");
      return result;
    } catch (error) {
      await this.query("rollback");
      throw error;
    }
  }
}
