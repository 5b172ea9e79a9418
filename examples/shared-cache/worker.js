import { setTimeout as delay } from "node:timers/promises";
import { parentPort, workerData } from "node:worker_threads";
import { ConcurrentCache } from "@concurrent-maps/cache";

const CATEGORIES = ["books", "games", "music", "tools"];

const products = ConcurrentCache.attach(workerData);

/** Stands for a slow query. */
async function loadProduct(id, { setOptions }) {
  await delay(20);
  const product = { id, category: CATEGORIES[id % CATEGORIES.length] };
  setOptions({ groups: [product.category] });
  return product;
}

parentPort.on("message", async (count) => {
  const found = await Promise.all(Array.from({ length: count }, (_, id) => products.fetch(id, loadProduct)));
  parentPort.postMessage(found.length);
});
