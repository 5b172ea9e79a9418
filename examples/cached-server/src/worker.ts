import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { setTimeout as delay } from "node:timers/promises";
import { parentPort, workerData } from "node:worker_threads";
import { type CacheHandle, ConcurrentCache } from "@concurrent-maps/cache";
import { cacheMiddleware } from "@concurrent-maps/http-cache/node";

/** What the main thread gives each worker. `database` stands in for one: the votes, and the queries made. */
export interface Job {
  index: number;
  handle: CacheHandle;
  database: Int32Array;
}

const [VOTES, QUERIES] = [0, 1];
const { index, handle, database } = workerData as Job;
const cached = cacheMiddleware({ cache: ConcurrentCache.attach(handle), time: 60_000 });

async function route({ method, url, headers }: IncomingMessage, response: ServerResponse): Promise<void> {
  response.setHeader("content-type", "text/plain; charset=utf-8");
  if (url === "/votes" && method === "POST") {
    Atomics.add(database, VOTES, 1);
    response.end("counted\n");
  } else if (url === "/votes") {
    const query = Atomics.add(database, QUERIES, 1) + 1;
    const votes = Atomics.load(database, VOTES);
    await delay(200);
    response.end(`votes: ${votes} (query ${query})\n`);
  } else if (url === "/me") {
    response.end(`hello, ${headers.cookie?.match(/\buser=(\w+)/)?.[1] ?? "stranger"}\n`);
  } else {
    response.writeHead(404).end("Try /votes or /me\n");
  }
}

const server = createServer((request, response) => {
  // Set before the filter, so it is not stored: it names the worker that answers, not the one that made the page.
  response.setHeader("x-worker", index);
  cached(request, response, (error) => {
    if (error) response.writeHead(500).end();
    else void route(request, response);
  });
});
server.listen(0, "127.0.0.1", () => parentPort?.postMessage((server.address() as AddressInfo).port));
