import { checkOptions, is } from "@concurrent-maps/core/internal";
import { lookUp, MODE, orNull, POSITIVE, tableNames } from "./checks.ts";
import { keyOf, rowKey, tableKey, tagged } from "./keys.ts";
import type { Parts } from "./parts.ts";
import { type Place, Region } from "./region.ts";
import type { Declaration } from "./settings.ts";
import { Broadcast } from "./shared/broadcast.ts";
import { Locks } from "./shared/locks.ts";
import { viewWords } from "./shared/memory.ts";
import { Stamps } from "./shared/stamps.ts";
import type { Id, Query } from "./types.ts";

/** An entity or a collection. All its entries depend on `slot`. */
export interface Kind extends Declaration {
  readonly region: Region;
  readonly slot: number;
}

export interface RowPlace extends Place {
  readonly rowSlot: number;
}

const QUERY = {
  sql: is.anything,
  params: is.anything,
  tables: is.anything,
  region: is.anything,
  ttl: POSITIVE,
  mode: orNull(MODE),
};

/** One thread's view of a cache: finds the places and slots of what the application names. */
export class Catalog {
  readonly parts: Parts;
  readonly firstLevelHits: BigInt64Array;
  readonly broadcast: Broadcast | undefined;
  readonly stamps: Stamps;
  readonly locks: Locks;
  readonly regions: Map<string, Region> = new Map();
  readonly entities: Map<string, Kind> = new Map();
  readonly collections: Map<string, Kind> = new Map();
  readonly kinds: Map<string, Kind> = new Map();
  /** Stamped when a database's tables, views, triggers or functions change. */
  readonly schemaSlot: number;
  /** How many links to Redis are open on this view. */
  links = 0;
  readonly #kindsByTable = new Map<string, Kind[]>();

  constructor(parts: Parts) {
    const { settings } = parts;
    const words = viewWords(parts.words, settings);
    const broadcast = parts.outbox && new Broadcast(parts.outbox, words.broadcast, settings);
    this.parts = parts;
    this.firstLevelHits = words.firstLevelHits;
    this.broadcast = broadcast;
    this.stamps = new Stamps(words.stamps, broadcast && ((address) => broadcast.send(address)));
    this.schemaSlot = this.stamps.slotOfName("schema");
    this.locks = new Locks(parts.locks, this.stamps, settings.lockTimeout);
    for (const [name] of settings.regions) {
      const cache = parts.regions.get(name) as Region["cache"];
      this.regions.set(name, new Region(name, cache, words.countersOf(name), this));
    }
    for (const declared of settings.declarations) {
      const slot = this.stamps.slotOfName(`kind ${declared.name}`);
      const kind = { ...declared, region: this.region(declared.regionName), slot };
      (kind.isCollection ? this.collections : this.entities).set(kind.name, kind);
      this.kinds.set(kind.name, kind);
      for (const table of kind.tables.map(tableKey)) {
        this.#kindsByTable.set(table, [...(this.#kindsByTable.get(table) ?? []), kind]);
      }
    }
  }

  region(name: string): Region {
    return lookUp(this.regions, name, "region");
  }

  kind(name: string): Kind {
    return lookUp(this.kinds, name, "entity or collection");
  }

  kindsOver(tables: readonly string[]): Kind[] {
    return [...new Set(tables.flatMap((table) => this.#kindsByTable.get(tableKey(table)) ?? []))];
  }

  tableSlots(tables: readonly string[]): number[] {
    return tables.map((table) => this.stamps.slotOfName(`table ${tableKey(table)}`));
  }

  /** What a write to unknown rows of these tables invalidates. */
  slotsOver(tables: readonly string[]): number[] {
    return [...this.tableSlots(tables), ...this.kindsOver(tables).map((kind) => kind.slot)];
  }

  /** What a write to unknown tables invalidates: every entry depends on its region. */
  allSlots(): number[] {
    return Array.from(this.regions.values(), (region) => region.slot);
  }

  placeOfRow({ name, region, slot }: Kind, id: Id): RowPlace {
    const key = rowKey(name, id);
    const rowSlot = this.stamps.slotOfRow(key);
    return { region, key, rowSlot, slots: [rowSlot, slot, region.slot], ttl: undefined };
  }

  placeOfQuery(given: Query): Place {
    const query = checkOptions(given, QUERY, " of a query");
    const { sql, params = [], ttl } = query;
    is.string(sql, "sql");
    const tables = tableNames(query.tables, "tables");
    const region = this.region(query.region ?? "queries");
    const key = keyOf(["query", sql, tagged(params), tables]);
    return { region, key, slots: [...this.tableSlots(tables), region.slot], ttl };
  }
}
