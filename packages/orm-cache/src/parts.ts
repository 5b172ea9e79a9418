// All that the users of one cache have in common, and the three ways to get it: new, by a handle, or by a name.

import { type CacheHandle, ConcurrentCache } from "@concurrent-maps/cache";
import { ConcurrentHashMap } from "@concurrent-maps/chm";
import type { MapHandle } from "@concurrent-maps/core";
import { describeType, noteHandle, type Recipe, readHeader, recipeOf } from "@concurrent-maps/core/internal";
import type { Lock } from "./ledger/locks.ts";
import { createLedger } from "./ledger/memory.ts";
import type { Stored } from "./region.ts";
import { mappingOf, type Settings } from "./settings.ts";

/**
 * What another thread needs to `attach`. Send it by `postMessage`, `workerData` or a pool's task; it does not
 * survive JSON or leave the process. Its other fields are private.
 */
export interface OrmCacheHandle {
  /** The name of the class. */
  readonly kind: "OrmCache";
}

interface FullHandle extends OrmCacheHandle {
  readonly layout: number;
  readonly settings: Settings;
  readonly ledger: WebAssembly.Memory;
  readonly locks: MapHandle;
  readonly regions: ReadonlyMap<string, CacheHandle>;
  readonly mail: CacheHandle | undefined;
}

export interface Parts {
  readonly settings: Settings;
  readonly ledger: WebAssembly.Memory;
  readonly locks: ConcurrentHashMap<number, Lock[]>;
  readonly regions: ReadonlyMap<string, ConcurrentCache<string, Stored>>;
  /** With `broadcast`: see ledger/mail.ts. */
  readonly mail: ConcurrentCache<string, never> | undefined;
}

/** Raise this when the shared memory or the meaning of an entry changes. */
const LAYOUT = 3;
const MAIL = { broadcast: true, sweepInterval: Infinity };

/** Room for a few locks on every slot. */
function lockOptions({ rowStamps }: Settings): { maxBytes: number } {
  return { maxBytes: Math.min(2 ** 26 + 512 * rowStamps, 2 ** 32) };
}

export function createParts(settings: Settings): Parts {
  return {
    settings,
    regions: new Map(settings.regions.map(([name, options]) => [name, new ConcurrentCache(options)])),
    ledger: createLedger(settings),
    locks: new ConcurrentHashMap(lockOptions(settings)),
    mail: settings.broadcast ? new ConcurrentCache(MAIL) : undefined,
  };
}

export function handleOf({ settings, ledger, locks, regions, mail }: Parts): OrmCacheHandle {
  noteHandle(readHeader(ledger).id);
  return Object.freeze<FullHandle>({
    kind: "OrmCache",
    layout: LAYOUT,
    settings,
    ledger,
    locks: locks.handle,
    regions: new Map(Array.from(regions, ([name, cache]) => [name, cache.handle])),
    mail: mail?.handle,
  });
}

export function attachParts(handle: OrmCacheHandle): Parts {
  const { kind, layout, settings, ledger, locks, regions, mail } = (handle ?? {}) as FullHandle;
  if (
    kind !== "OrmCache" ||
    Object.prototype.toString.call(locks?.memory) !== "[object WebAssembly.Memory]"
  ) {
    throw new TypeError(
      `OrmCache.attach() needs the handle of an OrmCache, but got ${describeType(handle)} that is not one. ` +
        "A handle does not survive JSON or reach another process.",
    );
  }
  if (layout !== LAYOUT) {
    throw new TypeError("OrmCache.attach() got a handle of another release. Use the same in every thread.");
  }
  return {
    settings,
    ledger,
    locks: ConcurrentHashMap.attach(locks),
    regions: new Map(Array.from(regions, ([name, cache]) => [name, ConcurrentCache.attach(cache)])),
    mail: mail && ConcurrentCache.attach(mail),
  };
}

/** How `openShared` makes the parts and finds them. */
export function recipeOfParts(settings: Settings): Recipe<Parts> {
  const { declarations, lockTimeout, maxBytes, broadcast } = settings;
  const cacheRecipe = <V>(options: object) =>
    recipeOf(ConcurrentCache, options) as Recipe<ConcurrentCache<string, V>>;
  const locks = recipeOf(ConcurrentHashMap, lockOptions(settings)) as Recipe<Parts["locks"]>;
  const mail = broadcast ? cacheRecipe<never>(MAIL) : undefined;
  // By name, for processes may declare them in any order.
  const regions = settings.regions
    .toSorted(([a], [b]) => (a < b ? -1 : 1))
    .map(([name, options]) => [name, cacheRecipe<Stored>(options)] as const);
  const ofRegions = regions.flatMap(([name, { terms }]) =>
    Object.entries(terms).map(([option, value]) => [`regions.${name}.${option}`, value]),
  );
  const strategies = declarations.map(({ name, strategy }) => [`strategy of ${name}`, strategy]);
  return {
    kind: "OrmCache",
    terms: {
      layout: LAYOUT,
      maxBytes,
      lockTimeout,
      broadcast,
      ...mappingOf(settings),
      ...Object.fromEntries([...strategies, ...ofRegions]),
    },
    make() {
      createLedger(settings);
      locks.make();
      for (const [, region] of regions) region.make();
      mail?.make();
    },
    open: (next) => ({
      settings,
      ledger: next(),
      locks: locks.open(next),
      regions: new Map(regions.map(([name, region]) => [name, region.open(next)])),
      mail: mail?.open(next),
    }),
  };
}

export function detachParts({ locks, regions, mail }: Parts): void {
  for (const part of [locks, ...regions.values(), mail]) part?.detach();
}
