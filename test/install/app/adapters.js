// The cache under Keyv and over lmdb. A worker's writes reach the disk through a thread whose script is a file of
// the package, so this shows that the file was installed and can be started.

import { once } from "node:events";
import { isMainThread, parentPort, Worker, workerData } from "node:worker_threads";
import { ConcurrentCache } from "@concurrent-maps/cache";
import { KeyvCacheStore } from "@concurrent-maps/cache/keyv";
import { LmdbStore } from "@concurrent-maps/cache/lmdb";
import Keyv from "keyv";

const keyvOver = (cache) => new Keyv({ store: new KeyvCacheStore(cache) });

async function withCache(open, use) {
  const store = new LmdbStore("disk");
  const cache = open({ store });
  await use(cache);
  cache.detach();
  await store.close();
}

if (isMainThread) {
  const create = (options) => new ConcurrentCache(options);
  await withCache(create, ({ handle }) =>
    once(new Worker(new URL(import.meta.url), { workerData: handle }), "message"),
  );
  await withCache(create, async (cache) => console.log(await keyvOver(cache).get("from")));
} else {
  const attach = (options) => ConcurrentCache.attach(workerData, options);
  await withCache(attach, (cache) => keyvOver(cache).set("from", "a worker"));
  parentPort.postMessage("done");
}
