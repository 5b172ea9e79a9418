import { OrmCache } from "@concurrent-maps/orm-cache";
import { DrizzleCache } from "@concurrent-maps/orm-cache/drizzle";
import { eq, inArray, sql } from "drizzle-orm";
import { integer, pgSchema, pgTable, pgView, text } from "drizzle-orm/pg-core";
import { drizzle } from "drizzle-orm/pglite";
import { assert } from "../../../../test/harness/mod.js";
import { gate, withClock } from "../support/control.js";

const users = pgTable("users", { id: integer(), name: text() });
const posts = pgSchema("blog").table("posts", { author: integer() });
const names = pgView("names", { name: text() }).existing();
const SCHEMA = `
  drop schema if exists blog cascade; drop table if exists users cascade; create schema blog;
  create table users (id int, name text); create table blog.posts (author int);
  create view names as select name from users; insert into users values (1, 'old'); insert into blog.posts values (1)`;

const select = (db) => db.select({ name: users.name }).from(users);
const nameIn = async (query) => (await query)[0]?.name;
const rename = (db, name) => db.update(users).set({ name });

/** Declares the adapter's tests. `open` resolves to a database whose client is a PGlite. */
export function drizzleTests(declare, open) {
  function test(name, fn, options = { global: true }) {
    declare(`Drizzle: ${name}`, async () => {
      const { client } = await open();
      await client.exec(SCHEMA);
      const orm = new OrmCache({ entities: { users: {} } });
      const cache = new DrizzleCache(orm, options);
      let delay;
      const slowed = {
        transaction: (work) => client.transaction(work),
        async query(...args) {
          const pending = delay;
          delay = undefined;
          const result = await client.query(...args);
          pending?.answered.open();
          await pending?.delivered;
          return result;
        },
      };
      /** Holds back the answer to the next statement. */
      function holdNext() {
        delay = { answered: gate(), delivered: gate() };
        return delay;
      }
      async function isHit(query) {
        const { hits } = orm.stats();
        await query;
        return orm.stats().hits > hits;
      }
      const db = drizzle({ client: slowed, cache });
      await withClock((skip) => fn({ db, orm, cache, client, skip, holdNext, isHit }));
    });
  }

  test("a select is cached until a table of its join is written", async ({ db, cache, isHit }) => {
    const joined = () => select(db).innerJoin(posts, eq(posts.author, users.id));
    await Promise.all([joined(), select(db)]);
    assert.deepEqual([await isHit(joined()), await joined()], [true, [{ name: "old" }]]);
    await cache.write(posts, () => db.execute(sql`delete from blog.posts`));
    assert.deepEqual([await joined(), await isHit(joined()), await isHit(select(db))], [[], true, true]);
  });

  test(
    "by default only $withCache selects are cached, for as long as they say",
    async ({ db, skip, isHit }) => {
      assert.deepEqual([await isHit(select(db)), await isHit(select(db))], [false, false]);
      for (const expiry of [{ ex: 2 }, { px: 2000 }, "exat", "pxat"]) {
        const end = Date.now() + 2000;
        const config = { exat: { exat: end / 1000 }, pxat: { pxat: end } }[expiry] ?? expiry;
        const query = () => select(db).$withCache({ config });
        assert.equal(await isHit(query()), false);
        skip(1990);
        assert.equal(await isHit(query()), true);
        skip(20);
      }
    },
    {},
  );

  test("tags and tables are invalidated by hand, and autoInvalidate can be off", async ({
    db,
    cache,
    isHit,
  }) => {
    const tagged = () => select(db).$withCache({ tag: "all", autoInvalidate: false });
    await tagged();
    await cache.write(users, () => rename(db, "new"));
    assert.equal(await nameIn(tagged()), "old");
    await db.$cache.invalidate({ tags: "all" });
    assert.deepEqual([await nameIn(tagged()), await nameIn(select(db))], ["new", "new"]);
    await db.$cache.invalidate({ tables: [users] });
    assert.equal(await isHit(select(db)), false);
  });

  test("a slow run of a prepared select cannot borrow a later run's start", async ({
    db,
    cache,
    holdNext,
  }) => {
    for (const config of [{}, { tag: "tagged" }]) {
      await cache.write(users, () => rename(db, "old"));
      const prepared = select(db).$withCache(config).prepare("p");
      const first = holdNext();
      const slow = prepared.execute();
      await first.answered;
      await cache.write(users, () => rename(db, "new"));
      const second = holdNext();
      const later = prepared.execute();
      await second.answered;
      first.delivered.open();
      assert.equal(await nameIn(slow), "old");
      assert.equal(await nameIn(prepared.execute()), "new");
      second.delivered.open();
      await later;
    }
  });

  test("a transaction sees its writes, and shares none that it rolls back", async ({
    db,
    orm,
    cache,
    skip,
  }) => {
    await select(db);
    const doomed = cache.transaction(db, async (tx) => {
      await rename(tx, "doomed");
      skip(200_000);
      for (let i = 0; i < 3; i++) assert.equal(await nameIn(select(tx)), "doomed");
      tx.rollback();
    });
    await assert.rejects(doomed, /Rollback/);
    assert.deepEqual([await nameIn(select(db)), orm.stats().locks], ["old", 0]);
  });

  test("a savepoint keeps the transaction's locks, and writes reach entities", async ({
    db,
    orm,
    cache,
    isHit,
  }) => {
    await orm.session().get("users", 1, () => "old");
    await cache.transaction(db, async (tx) => {
      await cache.transaction(tx, (inner) => rename(inner, "new"));
      assert.ok(orm.stats().locks > 0);
    });
    assert.equal(orm.contains("users", 1), false);
    assert.deepEqual([await nameIn(select(db)), await isHit(select(db))], ["new", true]);
  });

  test("a plain write, or plain transaction, is covered for the write window", async ({
    db,
    skip,
    isHit,
  }) => {
    await select(db);
    await rename(db, "new");
    const doomed = db.transaction(async (tx) => {
      await rename(tx, "doomed");
      await select(tx);
      tx.rollback();
    });
    await assert.rejects(doomed, /Rollback/);
    assert.deepEqual([await nameIn(select(db)), await isHit(select(db))], ["new", false]);
    skip(1251);
    assert.deepEqual([await nameIn(select(db)), await nameIn(select(db))], ["new", "new"]);
    assert.equal(await isHit(select(db)), true);
  });

  test("open race: a plain transaction that outlasts the window leaks, until lockTimeout", async ({
    db,
    skip,
  }) => {
    const doomed = db.transaction(async (tx) => {
      await rename(tx, "doomed");
      skip(1251);
      for (let i = 0; i < 2; i++) await select(tx);
      tx.rollback();
    });
    await assert.rejects(doomed, /Rollback/);
    assert.equal(await nameIn(select(db)), "doomed");
    skip(75_000);
    assert.equal(await nameIn(select(db)), "old");
  });

  test("open gap: Drizzle does not report the tables of a subquery in where", async ({ db, cache }) => {
    const authors = () => select(db).where(inArray(users.id, db.select({ id: posts.author }).from(posts)));
    await authors();
    await cache.write(posts, () => db.delete(posts));
    assert.deepEqual(
      [await nameIn(authors()), await nameIn(authors().$withCache(false))],
      ["old", undefined],
    );
  });

  test("a select from a view is not cached", async ({ db, orm }) => {
    assert.equal(await nameIn(db.select().from(names)), "old");
    assert.equal(orm.stats().size, 0);
  });

  test("bad input is named", async ({ db, orm, cache }) => {
    assert.throws(() => new DrizzleCache(orm.handle), /needs an OrmCache/);
    assert.throws(() => new DrizzleCache(orm, { region: "nope" }), /Unknown region "nope"/);
    assert.throws(() => new DrizzleCache(orm, { writeWindow: 0 }), /writeWindow must be more than 0/);
    await assert.rejects(
      cache.write([{}], () => {}),
      /Expected a table/,
    );
    await assert.rejects(
      cache.transaction(() => {}),
      /db.transaction must be a function/,
    );
    await assert.rejects(
      select(db)
        .$withCache({ config: { ex: -1 } })
        .execute(),
      /ex must be more than 0/,
    );
  });
}
