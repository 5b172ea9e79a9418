import { checkOptions, is } from "@concurrent-maps/core/internal";
import { lookUp, orNull, RECORD, tableNames, upTo } from "./checks.ts";
import type { EntityOptions, OrmCacheOptions, RegionOptions, Strategy } from "./types.ts";

/** An entity or a collection, with its defaults filled in. */
export interface Declaration {
  readonly name: string;
  readonly isCollection: boolean;
  readonly tables: readonly string[];
  readonly regionName: string;
  readonly strategy: Strategy;
  readonly cached: boolean;
}

/** The options, checked and with their defaults filled in. */
export interface Settings {
  readonly declarations: readonly Declaration[];
  readonly regions: readonly (readonly [name: string, options: RegionOptions])[];
  readonly lockTimeout: number;
  readonly rowStamps: number;
  readonly maxBytes: number | undefined;
  readonly broadcast: boolean;
}

export const MAX_LOCK_TIME: number = 2 ** 31 - 1;
export const LOCK_TIME: is.Rule = upTo(MAX_LOCK_TIME);
const STRATEGY = orNull(is.oneOf("read-only", "nonstrict-read-write", "read-write", "transactional"));
const OPTIONS = {
  regions: RECORD,
  entities: RECORD,
  collections: RECORD,
  selection: orNull(is.oneOf("opt-in", "opt-out")),
  strategy: STRATEGY,
  lockTimeout: orNull(LOCK_TIME),
  rowStamps: orNull(upTo(2 ** 26)),
  maxBytes: upTo(Number.MAX_SAFE_INTEGER),
  broadcast: is.boolean,
};
const ENTITY = { tables: is.anything, region: is.anything, strategy: STRATEGY, cache: is.boolean };
// No store and no broadcast: an entry means nothing away from its cache's stamps. That cache checks the values.
const REGION = Object.fromEntries(
  ["maxEntries", "maxBytes", "ttl", "tti", "cron", "timezone", "policy"].map((name) => [name, is.anything]),
);

export function settingsOf(given: OrmCacheOptions): Settings {
  const options = checkOptions(given, OPTIONS);
  const { regions = {}, entities = {}, collections = {}, maxBytes, broadcast = false } = options;
  const allRegions = new Map<string, RegionOptions>(Object.entries({ default: {}, queries: {}, ...regions }));

  function declare(name: string, declared: EntityOptions, isCollection: boolean): Declaration {
    const given = checkOptions(declared, ENTITY, ` of "${name}"`);
    if (isCollection && Object.hasOwn(entities, name)) {
      throw new RangeError(`"${name}" names both an entity and a collection`);
    }
    const {
      tables = isCollection ? [] : [name],
      region = "default",
      cache = options.selection !== "opt-in",
    } = given;
    lookUp(allRegions, region, "region");
    return {
      name,
      isCollection,
      tables: tableNames(tables, `tables of "${name}"`),
      regionName: region,
      strategy: given.strategy ?? options.strategy ?? "read-write",
      cached: cache,
    };
  }

  return {
    declarations: [
      ...Object.entries(entities).map(([name, given]) => declare(name, given, false)),
      ...Object.entries(collections).map(([name, given]) => declare(name, given, true)),
    ],
    regions: bounded([...allRegions], maxBytes),
    lockTimeout: options.lockTimeout ?? 60_000,
    rowStamps: Math.ceil(options.rowStamps ?? 2 ** 18),
    maxBytes,
    broadcast,
  };
}

/** Gives every region a bound. Those with no `maxBytes` share what the others leave of the cache's. */
function bounded(declared: Settings["regions"], maxBytes: number | undefined): Settings["regions"] {
  const regions = declared.map(
    ([name, given]) => [name, checkOptions(given, REGION, ` of region "${name}"`)] as const,
  );
  if (maxBytes === undefined) {
    return regions.map(([name, given]) => [
      name,
      { ...given, maxEntries: given.maxEntries ?? (given.maxBytes === undefined ? 10_000 : undefined) },
    ]);
  }
  const limited = regions.filter(([, given]) => given.maxBytes !== undefined);
  for (const [name, given] of limited) upTo(maxBytes)(given.maxBytes, `maxBytes of region "${name}"`);
  const own = limited.map(([, given]) => given.maxBytes as number);
  const taken = own.reduce((sum, bytes) => sum + bytes, 0);
  const sharers = regions.length - own.length;
  if (taken + sharers > maxBytes) {
    throw new RangeError(
      `maxBytes is ${maxBytes}, which is too little: the regions' own add up to ${taken}, and ${sharers} more need a share`,
    );
  }
  const share = Math.floor((maxBytes - taken) / sharers);
  return regions.map(([name, given]) => [name, { ...given, maxBytes: given.maxBytes ?? share }]);
}

/** What decides which slots a write invalidates, by option. The order of declaring does not show. */
export function mappingOf({
  declarations,
  regions,
  rowStamps,
}: Settings): Record<string, string | number | boolean> {
  const declared = declarations.flatMap(({ name, isCollection, tables, regionName, cached }) =>
    Object.entries({ tables: JSON.stringify(tables.toSorted()), region: regionName, cache: cached }).map(
      ([option, value]) => [`${isCollection ? "collections" : "entities"}.${name}.${option}`, value] as const,
    ),
  );
  return {
    rowStamps,
    regions: JSON.stringify(regions.map(([name]) => name).sort()),
    ...Object.fromEntries(declared.sort(([a], [b]) => (a < b ? -1 : 1))),
  };
}
