// The workers of the race. Every commit raises a row's version, and every rollback first marks the row doomed.

import { isRaised, raise, seededRandom, sleep } from "../../../../test/harness/tools.js";
import { Locks } from "../../build/shared/locks.js";
import { Stamps } from "../../build/shared/stamps.js";
import { Unit } from "../../build/unit.js";
import { connect, ROLLBACK, runnerOf } from "./connection.js";

const SELECT = "select version, doomed from accounts where id = $1";
const UPDATE =
  "update accounts set version = version + 1, doomed = $2 where id = $1 returning version, doomed";

/** Each takes one protection out of this thread's copy of the package. */
const REMOVALS = {
  stamps: () => Object.assign(Stamps.prototype, { read: () => 0 }),
  locks: () => Object.assign(Locks.prototype, { isLocked: () => false }),
  privacy: () => Object.defineProperty(Unit.prototype, "hasWritten", { value: false }),
};

function throughSessions(cache, client, random) {
  const load = async (id) => (await client.query(SELECT, [id])).rows[0];
  return {
    read: (id) =>
      random(3) === 0
        ? cache.session().query({ sql: SELECT, params: [id], tables: ["accounts"] }, () => load(id))
        : cache.session().get("accounts", id, () => load(id)),
    write(id, doomed) {
      const session = cache.session();
      return session.transaction(runnerOf(client), async () => {
        await session.update("accounts", id, () => client.query(UPDATE, [id, doomed]), {
          row: (r) => r.rows[0],
        });
        await session.get("accounts", id, () => load(id));
        if (doomed) throw ROLLBACK;
      });
    },
  };
}

function raiseTo(floors, id, version) {
  for (let seen = Atomics.load(floors, id); seen < version; seen = Atomics.load(floors, id)) {
    Atomics.compareExchange(floors, id, seen, version);
  }
}

/** Workers 0 and 1 write, and the rest read. Resolves to counts of what this one saw. */
export async function takePart(
  { cache, addresses, floors, done, rounds, remove, until, via, floorAt },
  { index },
) {
  for (const name of remove) REMOVALS[name]();
  const random = seededRandom(index);
  const connection = await connect(addresses[index]);
  const seen = { reads: 0, stale: 0, doomed: 0, commits: 0 };
  let id;
  let version;
  const client = {
    async query(request, params) {
      const result = await connection.query(request, params);
      const text = request.text ?? request;
      if (text.startsWith("update")) version = Object.values(result.rows[0])[0];
      if (text === "commit" && floorAt === "database") raiseTo(floors, id, version);
      // The answer is slow to arrive: this is the gap in which the cache and the database can part.
      sleep(text.startsWith("select") && index > 1 && random(4) === 0 ? 25 : random(2));
      return result;
    },
  };
  const { read, write } = via
    ? (await import("./drizzle-racer.js")).throughDrizzle(cache, client, via === "wrap")
    : throughSessions(cache, client, random);

  while (index < 2 && !isRaised(done)) {
    id = random(floors.length);
    try {
      await write(id, random(4) === 0);
      raiseTo(floors, id, version);
      seen.commits++;
    } catch (error) {
      if (error !== ROLLBACK) throw error;
    }
    // However loaded the machine, go on until the cache has had its share of the reads.
    if (seen.commits >= rounds && (until || cache.stats().hits >= rounds)) raise(done);
    sleep(random(seen.commits < rounds ? 20 : 200));
  }
  while (index >= 2 && !isRaised(done)) {
    id = random(floors.length);
    const floor = Atomics.load(floors, id);
    const row = await read(id);
    seen.reads++;
    if (row.version < floor) seen.stale++;
    if (row.doomed) seen.doomed++;
    if (seen[until] > 0) raise(done);
    sleep(0.2);
  }
  await connection.end();
  return seen;
}
