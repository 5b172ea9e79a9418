// All that the users of one cache have in common, and how it is made and opened, whether new, by a handle or by a name.

import { ConcurrentCache } from "@concurrent-maps/cache";
import { ConcurrentHashMap } from "@concurrent-maps/chm";
import { type Factory, factoryOf, memoryOf } from "@concurrent-maps/core/internal";
import type { Stored } from "./region.ts";
import { mappingOf, type Settings } from "./settings.ts";
import type { Lock } from "./shared/locks.ts";
import { createWords, KIND_ORM_CACHE } from "./shared/memory.ts";

/**
 * What another thread needs to `attach`. Send it by `postMessage`, `workerData` or a pool's task; it does not
 * survive JSON or leave the process. Its other fields are private.
 */
export interface OrmCacheHandle {
  /** The name of the class. */
  readonly kind: "OrmCache";
}

interface FullHandle extends OrmCacheHandle {
  readonly settings: Settings;
  /** The first of `memories`, by which the handle is checked. */
  readonly memory: WebAssembly.Memory;
  readonly memories: readonly WebAssembly.Memory[];
}

export interface Parts {
  readonly settings: Settings;
  readonly memories: readonly WebAssembly.Memory[];
  readonly words: WebAssembly.Memory;
  readonly locks: ConcurrentHashMap<number, Lock[]>;
  readonly regions: ReadonlyMap<string, ConcurrentCache<string, Stored>>;
  /** With `broadcast`: see shared/broadcast.ts. */
  readonly outbox: ConcurrentCache<string, never> | undefined;
}

const OUTBOX = { broadcast: true, sweepInterval: Infinity };

/** Room for a few locks on every slot. */
function lockOptions({ rowStamps }: Settings): { maxBytes: number } {
  return { maxBytes: Math.min(2 ** 26 + 512 * rowStamps, 2 ** 32) };
}

export function createParts(settings: Settings): Parts {
  const factory = factoryOfParts(settings);
  return factory.open(factory.make());
}

export function handleOf({ settings, memories, words, locks }: Parts): OrmCacheHandle {
  // The memories live and die as one, so this gives them all out.
  void locks.handle;
  return Object.freeze<FullHandle>({ kind: "OrmCache", settings, memory: words, memories });
}

export function attachParts(handle: OrmCacheHandle): Parts {
  memoryOf(handle, "OrmCache", KIND_ORM_CACHE);
  const { settings, memories } = handle as FullHandle;
  return factoryOfParts(settings).open([...memories]);
}

export function factoryOfParts(settings: Settings): Factory<Parts> {
  const { declarations, lockTimeout, maxBytes, broadcast } = settings;
  const cacheFactory = <V>(options: object) =>
    factoryOf(ConcurrentCache, options) as Factory<ConcurrentCache<string, V>>;
  const locks = factoryOf(ConcurrentHashMap, lockOptions(settings)) as Factory<Parts["locks"]>;
  const outbox = broadcast ? cacheFactory<never>(OUTBOX) : undefined;
  // By name, for processes may declare them in any order.
  const regions = settings.regions
    .toSorted(([a], [b]) => (a < b ? -1 : 1))
    .map(([name, options]) => [name, cacheFactory<Stored>(options)] as const);
  const ofRegions = regions.flatMap(([name, { options }]) =>
    Object.entries(options).map(([option, value]) => [`regions.${name}.${option}`, value]),
  );
  const strategies = declarations.map(({ name, strategy }) => [`strategy of ${name}`, strategy]);
  return {
    kind: "OrmCache",
    options: {
      maxBytes,
      lockTimeout,
      broadcast,
      ...mappingOf(settings),
      ...Object.fromEntries([...strategies, ...ofRegions]),
    },
    make: () => [
      createWords(settings),
      ...[locks, ...regions.map(([, region]) => region), outbox].flatMap((part) => part?.make() ?? []),
    ],
    open(rest) {
      const memories = [...rest];
      const words = rest.shift() as WebAssembly.Memory;
      const held = locks.open(rest);
      const caches = new Map(regions.map(([name, region]) => [name, region.open(rest)]));
      return { settings, memories, words, locks: held, regions: caches, outbox: outbox?.open(rest) };
    },
  };
}

export function detachParts({ locks, regions, outbox }: Parts): void {
  for (const part of [locks, ...regions.values(), outbox]) part?.detach();
}
