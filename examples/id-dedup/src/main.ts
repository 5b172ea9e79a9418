import { once } from "node:events";
import process from "node:process";
import { parseArgs } from "node:util";
import { Worker } from "node:worker_threads";
import { NonBlockingHashMapLong } from "@concurrent-maps/nbhm-long";
import type { Tally, Task } from "./worker.ts";

const MAX_WORKERS = 256;
const MAX_MESSAGES = 50_000_000;

function wholeNumber(option: string, text: string, most: number): number {
  if (/^[1-9]\d*$/.test(text) && Number(text) <= most) return Number(text);
  throw new RangeError(`--${option} must be a whole number from 1 to ${most}, not "${text}"`);
}

function readOptions(): { messages: number; workers: number } {
  try {
    const { values } = parseArgs({
      options: {
        messages: { type: "string", default: "1000000" },
        workers: { type: "string", default: "4" },
      },
    });
    return {
      messages: wholeNumber("messages", values.messages, MAX_MESSAGES),
      workers: wholeNumber("workers", values.workers, MAX_WORKERS),
    };
  } catch (error) {
    console.error(`id-dedup: ${(error as Error).message}`);
    process.exit(2);
  }
}

async function runWorker(task: Task): Promise<Tally> {
  const [tally] = await once(
    new Worker(new URL("./worker.js", import.meta.url), { workerData: task }),
    "message",
  );
  return tally;
}

const { messages, workers } = readOptions();
const handledBy = new NonBlockingHashMapLong<number>();
const tallies = await Promise.all(
  Array.from({ length: workers }, (_, worker) =>
    runWorker({ handle: handledBy.handle, messages, worker, workers }),
  ),
);

for (const [worker, { handled, dropped }] of tallies.entries()) {
  console.log(`worker ${worker}: handled ${handled}, dropped ${dropped}`);
}
console.log(`${handledBy.size} distinct IDs in ${(handledBy.stats().bytesUsed / 2 ** 20).toFixed(1)} MiB`);
