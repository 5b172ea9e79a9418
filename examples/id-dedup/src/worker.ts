import { parentPort, workerData } from "node:worker_threads";
import { type MapHandle, NonBlockingHashMapLong } from "@concurrent-maps/nbhm-long";
import { deliveries } from "./deliveries.ts";

export interface Task {
  handle: MapHandle;
  messages: number;
  worker: number;
  workers: number;
}

export interface Tally {
  handled: number;
  dropped: number;
}

const { handle, messages, worker, workers } = workerData as Task;
const handledBy = NonBlockingHashMapLong.attach<number>(handle);
const tally: Tally = { handled: 0, dropped: 0 };

for (const id of deliveries(messages, worker, workers)) {
  // However many workers hold this ID at once, exactly one of them gets `undefined`.
  if (handledBy.putIfAbsent(id, worker) === undefined) tally.handled++;
  else tally.dropped++;
}
parentPort?.postMessage(tally);
