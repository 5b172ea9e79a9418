import { ConcurrentCache } from "@concurrent-maps/cache";
import { ConcurrentHashMap } from "@concurrent-maps/chm";
import { LRUCache } from "lru-cache";

/** Many short rounds, compared in pairs, because a machine's speed drifts. */
const READS = 40_000;
const ROUNDS = 41;
const TARGET = 0.7;

const CONTENDERS = {
  map: () => new ConcurrentHashMap(),
  cache: (maxEntries) => new ConcurrentCache({ maxEntries }),
  "cache, ttl": (maxEntries) => new ConcurrentCache({ maxEntries, ttl: 3_600_000 }),
  "lru-cache": (max) => new LRUCache({ max }),
};

/** A loop of its own for each contender, as a program would have, so that no call site sees several classes. */
const loopFor = (label) =>
  new Function(
    "map",
    "keys",
    `// ${label}\nlet sum = 0; for (let i = 0; i < keys.length; i++) sum += map.get(keys[i]); return sum;`,
  );

const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];

function measure(kind, size) {
  const keys = Array.from({ length: size }, (_, i) => (kind === "number" ? i : `user:${1e10 + i}`));
  const runs = Object.entries(CONTENDERS).map(([name, make]) => {
    const map = make(size);
    for (const key of keys) map.set(key, 1);
    return { name, map, loop: loopFor(`${name} ${kind} ${size}`), times: [] };
  });
  for (let round = 0; round < ROUNDS; round++) {
    const order = Array.from({ length: READS }, () => keys[Math.floor(Math.random() * size)]);
    for (const { name, map, loop, times } of round % 2 ? runs.toReversed() : runs) {
      const start = performance.now();
      if (loop(map, order) !== READS) throw new Error(`${name} missed`);
      times.push(((performance.now() - start) * 1e6) / READS);
    }
  }
  const medians = runs.map(({ times }) => median(times));
  const ratio = median(runs[0].times.map((time, round) => time / runs[1].times[round]));
  const columns = Object.fromEntries(runs.map(({ name }, i) => [`${name} (ns)`, Math.round(medians[i])]));
  return {
    keys: kind,
    size,
    ...columns,
    "cache / map speed": Number(ratio.toFixed(2)),
    met: ratio >= TARGET,
  };
}

export function hits() {
  return [4096, 500_000].flatMap((size) => ["number", "string"].map((kind) => measure(kind, size)));
}
