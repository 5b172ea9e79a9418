import type { ConcurrentHashMap } from "@concurrent-maps/chm";

type Entry = [word: string, count: number];

export interface Summary {
  total: number;
  distinct: number;
  top: Entry[];
}

/** With fewer distinct words, one thread is done before a pool could start. */
const THRESHOLD = 200_000;

const byRank = (a: Entry, b: Entry): number => b[1] - a[1] || (a[0] < b[0] ? -1 : 1);

/** Joins two lists of candidates, trimming as it goes so that no thread holds every word. */
export function keepBest(best: Entry[], more: Entry[], limit: number): Entry[] {
  for (const entry of more) best.push(entry);
  return best.length > 2 * limit ? best.sort(byRank).slice(0, limit) : best;
}

/** The totals and the `limit` most frequent words, ties in code-unit order. */
export async function summarize(counts: ConcurrentHashMap<string, number>, limit: number): Promise<Summary> {
  // By reference, because it uses byRank.
  const reducer = { module: import.meta.url, export: "keepBest" };
  const [total, best = []] = await Promise.all([
    counts.reduceValuesToDouble(
      THRESHOLD,
      (count) => count,
      0,
      (a, b) => a + b,
    ),
    counts.reduceEntries(THRESHOLD, (entry) => [entry], reducer, { context: limit }),
  ]);
  return { total, distinct: counts.size, top: best.sort(byRank).slice(0, limit) };
}
