// Compiled, never run. Each `@ts-expect-error` fails the check if its line is accepted.
import { ConcurrentHashMap } from "@concurrent-maps/chm";

const map = new ConcurrentHashMap<string, number>();

export const readonly: ReadonlyMap<string, number> = map;
export const attached: ReadonlyMap<string, number> = ConcurrentHashMap.attach<string, number>(map.handle);
export const inferred: ReadonlyMap<string, number> = new ConcurrentHashMap([["a", 1]]);
export const disposable: Disposable = map;
export const count: number = map.increment("a");
export const previous: number | undefined = map.replace("a", 1);
export const replaced: boolean = map.replace("a", 1, 2);
export const removed: boolean = map.remove("a", 1);

// @ts-expect-error The value type is kept.
export const wrongValues: ReadonlyMap<string, string> = map;
// @ts-expect-error A key may be absent.
export const present: number = map.get("a");
// @ts-expect-error The key type is kept.
map.set(1, 1);
// @ts-expect-error A callback cannot be async.
map.compute("a", async () => 1);
