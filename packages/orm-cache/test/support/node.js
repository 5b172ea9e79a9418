// One process's use of an OrmCache and of an SQLite file that others use too. Its table has one version for each id.
// It imports the unbundled package, so that a test can take a protection out.

import process from "node:process";
import { openShared } from "@concurrent-maps/shm";
import { eq, sql } from "drizzle-orm";
import { integer, sqliteTable } from "drizzle-orm/sqlite-core";
import { DrizzleCache } from "../../build/drizzle.js";
import { OrmCache } from "../../build/mod.js";
import { Locks } from "../../build/shared/locks.js";
import { Stamps } from "../../build/shared/stamps.js";

export const STRATEGIES = ["read-write", "transactional", "nonstrict-read-write"];
/** Each strategy has a table of its own, and Drizzle has one. */
export const WAYS = [...STRATEGIES, "drizzle"];
const ROLLBACK = new Error("Rolled back on purpose");

export const optionsWith = (more) => ({
  maxBytes: 2 ** 22,
  entities: Object.fromEntries(STRATEGIES.map((strategy) => [strategy, { strategy }])),
  ...more,
});

export const SABOTAGE = {
  stamps: () => Object.assign(Stamps.prototype, { read: () => 0 }),
  locks: () => Object.assign(Locks.prototype, { isLocked: () => false }),
};

/** Gives Drizzle's client and function, and a function that sends a session's SQL at once on one connection. */
async function connect(file) {
  if ("Bun" in globalThis) {
    const client = new (await import("bun:sqlite")).Database(file);
    return [client, (await import("drizzle-orm/bun-sqlite")).drizzle, (text) => client.query(text).all()];
  }
  const client = (await import("@libsql/client")).createClient({ url: `file:${file}`, timeout: 60_000 });
  const direct = new (await import("libsql")).default(file);
  const send = (text) => (/^select|returning/.test(text) ? direct.prepare(text).all() : direct.exec(text));
  return [client, (await import("drizzle-orm/libsql")).drizzle, send];
}

export async function createDatabase(file) {
  const database = new (await import("libsql")).default(file);
  database.exec("pragma journal_mode = wal");
  for (const way of WAYS) {
    database.exec(
      `create table "${way}" (id integer primary key, version int); insert into "${way}" values (1, 0), (2, 0)`,
    );
  }
  database.close();
}

export function die() {
  process.kill(process.pid, "SIGKILL");
  for (;;);
}

export async function openNode({ file, name = "orm", options }) {
  const orm = await openShared(OrmCache, name, optionsWith(options));
  const [client, drizzle, send] = await connect(file);
  for (const pragma of ["pragma busy_timeout = 60000", "pragma synchronous = off"]) {
    send(pragma);
    await (client.execute ?? client.exec).call(client, pragma);
  }
  const cache = new DrizzleCache(orm, { global: true });
  const db = drizzle({ client, cache });
  // Put in before `wrap`, so it runs between the driver's commit and the cache's end of the transaction.
  let afterCommit;
  const transaction = db.session.transaction.bind(db.session);
  db.session.transaction = (...args) => {
    const result = transaction(...args);
    return result instanceof Promise ? result.then(() => afterCommit?.()) : afterCommit?.();
  };
  cache.wrap(db);
  const table = sqliteTable("drizzle", { id: integer().primaryKey(), version: integer() });

  /** `pause` runs between the select and the cache's hearing of its result. */
  async function read(way, id = 1, pause) {
    if (way === "drizzle") return (await db.select().from(table).where(eq(table.id, id)))[0].version;
    const row = await orm.session().get(way, id, async () => {
      const [{ version }] = send(`select version from "${way}" where id = ${id}`);
      await pause?.();
      return { version };
    });
    return row.version;
  }

  /**
   * Raises the version, or with `rollsBack` makes it negative and rolls back. `written` runs before the commit, and
   * `committed` after it, before the cache can know. Both get the version.
   */
  async function write(way, { id = 1, rollsBack, written, committed } = {}) {
    const next = rollsBack ? "-1" : "version + 1";
    let version;
    const finish = (row) => {
      ({ version } = row);
      written?.(version);
      if (rollsBack) throw ROLLBACK;
    };
    try {
      if (way === "drizzle") {
        const update = (tx) =>
          tx
            .update(table)
            .set({ version: sql.raw(next) })
            .where(eq(table.id, id))
            .returning()
            .get();
        const work = (tx) => ("Bun" in globalThis ? finish(update(tx)) : update(tx).then(finish));
        afterCommit = committed && (() => committed(version));
        await db.transaction(work, { behavior: "immediate" });
      } else {
        const session = orm.session();
        const runner = async (work) => {
          send("begin immediate");
          await work().catch((error) => {
            send("rollback");
            throw error;
          });
          send("commit");
          committed?.(version);
        };
        const update = () =>
          send(`update "${way}" set version = ${next} where id = ${id} returning version`)[0];
        await session.transaction(runner, async () =>
          finish(await session.update(way, id, update, { row: (row) => ({ version: row.version }) })),
        );
      }
    } catch (error) {
      if (error !== ROLLBACK) throw error;
    }
    return version;
  }

  /** The version, and whether the cache gave it. Only for when no other process is reading. */
  async function look(way, id) {
    const { hits } = orm.stats();
    return [await read(way, id), orm.stats().hits > hits ? "hit" : "miss"];
  }

  const truth = (way, id = 1) => send(`select version from "${way}" where id = ${id}`)[0].version;
  return { orm, db, read, write, look, truth };
}
