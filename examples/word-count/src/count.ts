import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { ConcurrentHashMap } from "@concurrent-maps/chm";

export interface Tally {
  counts: ConcurrentHashMap<string, number>;
  /** Whether some run of letters was too long to be a word. */
  skipped: boolean;
}

/** Counts the words of `texts` into one shared map. A worker pulls a piece when it is free, so few are in memory. */
export async function countWords(texts: AsyncGenerator<string>, workerCount: number): Promise<Tally> {
  const tally: Tally = { counts: new ConcurrentHashMap(), skipped: false };
  const script = new URL("./worker.js", import.meta.url);
  const workers = Array.from(
    { length: workerCount },
    () => new Worker(script, { workerData: tally.counts.handle }),
  );

  async function feed(worker: Worker): Promise<void> {
    for await (const text of texts) {
      worker.postMessage(text);
      const [skipped] = await once(worker, "message");
      tally.skipped ||= skipped;
    }
  }

  try {
    const crashes = workers.map((worker) => new Promise((_, reject) => worker.on("error", reject)));
    await Promise.race([Promise.all(workers.map(feed)), ...crashes]);
    return tally;
  } finally {
    await Promise.all(workers.map((worker) => worker.terminate()));
  }
}
