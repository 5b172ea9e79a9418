import { once } from "node:events";
import { isMainThread, parentPort, Worker, workerData } from "node:worker_threads";
import { main, work } from "./program.js";

if (isMainThread) {
  const inWorker = (handles) =>
    once(new Worker(new URL(import.meta.url), { workerData: handles }), "message");
  console.log(await main(inWorker));
} else {
  await work(workerData);
  parentPort.postMessage("done");
}
