import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { OrmCache, type Session } from "@concurrent-maps/orm-cache";
import { Connection } from "./database.ts";

interface Product {
  id: number;
  stock: number;
}

class CardDeclined extends Error {}

const VISITS = 200;
const cache = OrmCache.attach(workerData.handle);
const db = new Connection(parentPort as MessagePort);

/** A category's page: the ids of its products, then each product. */
async function browse(session: Session, category: number): Promise<number[]> {
  const ids = await session.collection("category.products", category, async () => {
    const rows = await db.query<Product>("select id from products where category = $1 order by id", category);
    return rows.map(({ id }) => id);
  });
  for (const id of ids) {
    await session.get("products", id, async () => {
      const [product] = await db.query<Product>("select id, stock from products where id = $1", id);
      return product;
    });
  }
  const sql = "select id from products order by stock, id limit 3";
  await session.query({ sql, tables: ["products"] }, () => db.query(sql));
  return ids;
}

function buy(session: Session, id: number, isDeclined: boolean): Promise<void> {
  const sql = "update products set stock = stock - 1 where id = $1 returning id, stock";
  return session.transaction<Connection, void>(
    (work) => db.transaction(work),
    async (tx) => {
      await session.update("products", id, () => tx.query<Product>(sql, id), {
        row: ([product]) => product, // cached on commit
        collections: { "category.products": [] }, // no product changes category
      });
      if (isDeclined) throw new CardDeclined();
    },
  );
}

for (let visit = 1; visit <= VISITS; visit++) {
  const session = cache.session();
  const ids = await browse(session, visit % workerData.categories);
  if (visit % 9 !== 0) continue;
  try {
    await buy(session, ids[Math.floor(Math.random() * ids.length)] as number, visit % 4 === 0);
  } catch (error) {
    if (!(error instanceof CardDeclined)) throw error;
  }
}
process.exit();
