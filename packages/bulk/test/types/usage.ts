// Compiled, never run. Each `@ts-expect-error` fails the check if its line is accepted.
import { forEach, reduceKeys, search } from "@concurrent-maps/bulk";
import { ConcurrentHashMap, newKeySet } from "@concurrent-maps/chm";
import { NonBlockingHashMapLong } from "@concurrent-maps/nbhm-long";

const map = new ConcurrentHashMap<string, number>();
const set = newKeySet(["a"]);
const options = { context: { factor: 2, set } };

export const readonly: ReadonlySet<string> = set;
export const sum: number | undefined = await map.reduceValues(1, (a, b) => a + b);
export const scaled: number | undefined = await map.reduceValues(1, (a, b, c) => a + b * c.factor, options);
export const text: string | undefined = await map.reduceValues(
  1,
  (n, c) => n.toFixed(c.factor),
  (a, b) => a + b,
  options,
);
export const length: number | undefined = await map.reduce(
  1,
  async (n, key) => (n ? key.length : null),
  (a, b) => a + b,
);
export const long: bigint = await map.reduceEntriesToLong(
  1,
  ([, n]) => BigInt(n),
  0n,
  (a, b) => a + b,
);
export const found: string | undefined = await search(set, 1, (key) => key.trim());
export const id: bigint | undefined = await reduceKeys(
  new NonBlockingHashMapLong<string>(),
  1,
  (a, b) => a + b,
);
await map.forEach(1, (_, key, { set }) => set.add(key), options);
await map.forEach(
  1,
  (n) => n.toFixed(),
  (digits) => digits.trim(),
);
await forEach(map, 1, { module: "./a.js", export: "a" }, options);
map.forEach((n, key, same) => void same.set(key, n));

// @ts-expect-error The map may be empty.
export const present: number = await map.reduceValues(1, (a, b) => a + b);
// @ts-expect-error A reducer keeps the type.
await map.reduceValues(1, (a, b) => `${a}${b}`);
// @ts-expect-error The context's type is kept.
await map.forEachKey(1, (_, context) => context.absent, options);
// @ts-expect-error A native map is not shared.
await search(new Map<string, number>(), 1, () => 1);
