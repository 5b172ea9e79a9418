import { once } from "node:events";
import { type AddressInfo, connect, createServer } from "node:net";
import process from "node:process";
import { parseArgs } from "node:util";
import { Worker } from "node:worker_threads";
import { ConcurrentCache } from "@concurrent-maps/cache";
import { tour } from "./tour.ts";
import type { Job } from "./worker.ts";

const HOST = "127.0.0.1";

function whole(name: string, text: string, least: number, most: number): number {
  if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
  throw new RangeError(`--${name} must be a whole number from ${least} to ${most}, not "${text}"`);
}

async function startWorker(workerData: Job): Promise<number> {
  const [port] = await once(new Worker(new URL("./worker.js", import.meta.url), { workerData }), "message");
  return port;
}

/** Deals connections out to the workers in turn, since Node 20 cannot listen on one port from several threads. */
async function balance(ports: number[], port: number): Promise<string> {
  let turn = 0;
  const server = createServer((client) => {
    const worker = connect(ports[turn++ % ports.length] as number, HOST);
    client.on("error", () => worker.destroy());
    worker.on("error", () => client.destroy());
    client.pipe(worker).pipe(client);
  });
  await once(server.listen(port, HOST), "listening");
  return `http://${HOST}:${(server.address() as AddressInfo).port}`;
}

try {
  const { values } = parseArgs({
    options: { workers: { type: "string", default: "4" }, port: { type: "string" } },
  });
  const length = whole("workers", values.workers, 1, 64);
  const port = whole("port", values.port ?? "0", 0, 65_535);

  const { handle } = new ConcurrentCache({ maxBytes: 64 * 2 ** 20 });
  const database = new Int32Array(new SharedArrayBuffer(8));
  const ports = await Promise.all(
    Array.from({ length }, (_, index) => startWorker({ index, handle, database })),
  );
  const origin = await balance(ports, port);
  console.log(`Serving ${origin}/votes and ${origin}/me`);
  if (values.port === undefined) {
    await tour(origin);
    process.exit(0);
  }
} catch (error) {
  console.error(`cached-server: ${(error as Error).message}`);
  process.exit(1);
}
