import type { ConcurrentHashMap } from "@concurrent-maps/chm";

type Entry = [word: string, count: number];

export interface Summary {
  total: number;
  distinct: number;
  top: Entry[];
}

const byRank = (a: Entry, b: Entry): number => b[1] - a[1] || (a[0] < b[0] ? -1 : 1);

/** The totals and the `limit` most frequent words, ties in code-unit order. */
export function summarize(counts: ConcurrentHashMap<string, number>, limit: number): Summary {
  let total = 0;
  let top: Entry[] = [];
  for (const entry of counts) {
    total += entry[1];
    // Trimmed as it goes, so that the heap never holds every word.
    if (top.push(entry) > 2 * limit) top = top.sort(byRank).slice(0, limit);
  }
  return { total, distinct: counts.size, top: top.sort(byRank).slice(0, limit) };
}
