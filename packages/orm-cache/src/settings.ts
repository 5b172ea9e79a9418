import { checkFields, checkObject, checkType, choice, lookUp, positive, tableNames } from "./checks.ts";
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
const MAX_ROW_STAMPS = 2 ** 26;
const STRATEGIES = ["read-only", "nonstrict-read-write", "read-write", "transactional"] as const;
const OPTIONS = [
  "regions",
  "entities",
  "collections",
  "selection",
  "strategy",
  "lockTimeout",
  "rowStamps",
  "maxBytes",
  "broadcast",
];
// No store and no broadcast: an entry means nothing away from its cache's stamps.
const REGION = ["maxEntries", "maxBytes", "ttl", "tti", "cron", "timezone", "policy"];

export function settingsOf(given: OrmCacheOptions): Settings {
  const options = checkFields(given, OPTIONS, "The options");
  const { regions = {}, entities = {}, collections = {}, maxBytes, broadcast = false } = options;
  checkType(broadcast, "boolean", "broadcast");
  for (const [what, value] of Object.entries({ regions, entities, collections })) checkObject(value, what);
  const selection = choice(options.selection ?? "opt-out", ["opt-in", "opt-out"], "selection");
  const strategy = choice(options.strategy ?? "read-write", STRATEGIES, "strategy");
  const allRegions = new Map<string, RegionOptions>(Object.entries({ default: {}, queries: {}, ...regions }));

  function declare(name: string, declared: EntityOptions, isCollection: boolean): Declaration {
    const given = checkFields(
      declared,
      ["tables", "region", "strategy", "cache"],
      `The options of "${name}"`,
    );
    if (isCollection && Object.hasOwn(entities, name)) {
      throw new RangeError(`"${name}" names both an entity and a collection`);
    }
    const {
      tables = isCollection ? [] : [name],
      region = "default",
      cache = selection === "opt-out",
    } = given;
    lookUp(allRegions, region, "region");
    checkType(cache, "boolean", `cache of "${name}"`);
    return {
      name,
      isCollection,
      tables: tableNames(tables, `tables of "${name}"`),
      regionName: region,
      strategy: choice(given.strategy ?? strategy, STRATEGIES, `strategy of "${name}"`),
      cached: cache,
    };
  }

  return {
    declarations: [
      ...Object.entries(entities).map(([name, given]) => declare(name, given, false)),
      ...Object.entries(collections).map(([name, given]) => declare(name, given, true)),
    ],
    regions: bounded([...allRegions], maxBytes),
    lockTimeout: positive(options.lockTimeout ?? 60_000, MAX_LOCK_TIME, "lockTimeout"),
    rowStamps: Math.ceil(positive(options.rowStamps ?? 2 ** 18, MAX_ROW_STAMPS, "rowStamps")),
    maxBytes,
    broadcast,
  };
}

/** Gives every region a bound. Those with no `maxBytes` share what the others leave of the cache's. */
function bounded(declared: Settings["regions"], maxBytes: number | undefined): Settings["regions"] {
  const regions = declared.map(
    ([name, given]) => [name, checkFields(given, REGION, `The options of region "${name}"`)] as const,
  );
  if (maxBytes === undefined) {
    return regions.map(([name, given]) => [
      name,
      { ...given, maxEntries: given.maxEntries ?? (given.maxBytes === undefined ? 10_000 : undefined) },
    ]);
  }
  positive(maxBytes, Number.MAX_SAFE_INTEGER, "maxBytes");
  const own = regions.flatMap(([name, given]) =>
    given.maxBytes === undefined ? [] : positive(given.maxBytes, maxBytes, `maxBytes of region "${name}"`),
  );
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
