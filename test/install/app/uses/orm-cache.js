import { OrmCache } from "@concurrent-maps/orm-cache";

export const create = () => new OrmCache({ entities: { users: {} } });

export async function work(handle) {
  await OrmCache.attach(handle)
    .session()
    .get("users", 1, () => ({ name: "Ada" }));
}

/** The row that the threads loaded is served until it is written. */
export async function outcome(cache) {
  const read = async () => (await cache.session().get("users", 1, () => ({ name: "Grace" }))).name;
  const before = await read();
  await cache.session().update("users", 1, () => {});
  return [before, await read()];
}

export const expected = () => ["Ada", "Grace"];
