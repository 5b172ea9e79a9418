import { checkFields, checkType, lookUp, positive, tableNames } from "./checks.ts";
import { keyOf, rowKey, tableKey, tagged } from "./keys.ts";
import { Locks } from "./ledger/locks.ts";
import { Mail } from "./ledger/mail.ts";
import { viewLedger } from "./ledger/memory.ts";
import { Stamps } from "./ledger/stamps.ts";
import type { Parts } from "./parts.ts";
import { type Place, Region } from "./region.ts";
import type { Declaration } from "./settings.ts";
import type { Id, Query } from "./types.ts";

/** An entity or a collection. All its entries depend on `slot`. */
export interface Kind extends Declaration {
  readonly region: Region;
  readonly slot: number;
}

export interface RowPlace extends Place {
  readonly rowSlot: number;
}

/** One thread's view of a cache: finds the places and slots of what the application names. */
export class Catalog {
  readonly parts: Parts;
  readonly firstLevelHits: BigInt64Array;
  readonly mail: Mail | undefined;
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
    const ledger = viewLedger(parts.ledger, settings);
    const mail = parts.mail && new Mail(parts.mail, ledger.mail, settings);
    this.parts = parts;
    this.firstLevelHits = ledger.firstLevelHits;
    this.mail = mail;
    this.stamps = new Stamps(ledger.stamps, mail && ((address) => mail.send(address)));
    this.schemaSlot = this.stamps.slotOfName("schema");
    this.locks = new Locks(parts.locks, this.stamps, settings.lockTimeout);
    for (const [name, cache] of parts.regions) {
      this.regions.set(name, new Region(name, cache, ledger.countersOf(name), this));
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
    const query = checkFields(given, ["sql", "params", "tables", "region", "ttl", "mode"], "A query");
    const { sql, params = [], ttl } = query;
    checkType(sql, "string", "sql");
    if (ttl !== undefined) positive(ttl, Infinity, "ttl");
    const tables = tableNames(query.tables, "tables");
    const region = this.region(query.region ?? "queries");
    const key = keyOf(["query", sql, tagged(params), tables]);
    return { region, key, slots: [...this.tableSlots(tables), region.slot], ttl };
  }
}
