import { parentPort, workerData } from "node:worker_threads";
import { ConcurrentHashMap } from "@concurrent-maps/chm";
import { MAX_WORD_LENGTH, wordsOf } from "./words.ts";

const counts = ConcurrentHashMap.attach<string, number>(workerData);

parentPort?.on("message", (text: string) => {
  let skipped = false;
  for (const word of wordsOf(text)) {
    if (word.length <= MAX_WORD_LENGTH) counts.increment(word);
    else skipped = true;
  }
  // No count is ever posted: the reply only asks for more text.
  parentPort?.postMessage(skipped);
});
