// Counting the words of a dictionary: through one shared map, or in a Map for each worker, merged at the end.

import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { check, sampleAsync } from "./sampling.js";
import { startTeam } from "./team.js";
import { countInto } from "./words.js";

const SAMPLES = 3;
const NEWLINE = 10;

export async function wordCount({ corpus, counts }, { create, share }) {
  const unzipped = gunzipSync(readFileSync(corpus));
  const bytes = new Uint8Array(new SharedArrayBuffer(unzipped.length));
  bytes.set(unzipped);
  const expected = new Map();
  countInto((word) => expected.set(word, (expected.get(word) ?? 0) + 1), bytes, 0, bytes.length);

  // The buffer, because Deno takes minutes to start a worker whose data holds a large typed array.
  const team = await startTeam(new URL("word-count-worker.js", import.meta.url), Math.max(...counts), {
    buffer: bytes.buffer,
  });
  const results = {};
  for (const count of counts) {
    const cuts = Array.from({ length: count }, (_, n) =>
      n === 0 ? 0 : bytes.indexOf(NEWLINE, Math.floor((bytes.length * n) / count)),
    );
    results[`×${count}`] = await sampleAsync(async () => {
      const shared = share ? create() : undefined;
      const parts = await team.ask({ cuts, handle: shared?.handle }, count);
      const map = shared ?? merge(parts);
      return () => {
        check(map.size, expected.size, "the number of distinct words");
        for (const [word, n] of expected) check(map.get(word), n, `the count of "${word}"`);
      };
    }, SAMPLES);
  }
  await team.stop();
  return results;
}

function merge([first, ...others]) {
  for (const other of others) for (const [word, n] of other) first.set(word, (first.get(word) ?? 0) + n);
  return first;
}
