import { checkOptions, is } from "@concurrent-maps/core/internal";
import type { Catalog, Kind, RowPlace } from "./catalog.ts";
import { lookUp, RECORD } from "./checks.ts";
import type { Id, WriteOptions } from "./types.ts";
import { type Change, lockedChanges } from "./unit.ts";

/** What a statement invalidates. */
export interface Plan {
  readonly changes: readonly Change[];
  /** For each entity and collection, the places written, or `undefined` for all. */
  readonly touched: ReadonlyMap<Kind, readonly RowPlace[] | undefined>;
}

export function planBulkWrite(catalog: Catalog, tables: readonly string[]): Plan {
  const touched = new Map(catalog.kindsOver(tables).map((kind) => [kind, undefined]));
  return { changes: lockedChanges(catalog.slotsOver(tables)), touched };
}

/** Whatever else is read from the entity's tables is invalidated whole, unless the caller says which part. */
export function planRowWrite<R>(
  catalog: Catalog,
  entity: Kind,
  places: readonly RowPlace[],
  options: WriteOptions<R>,
): Plan {
  const { collections = {} } = checkOptions(options, { collections: RECORD, row: is.callable });

  const touched = new Map<Kind, readonly RowPlace[] | undefined>();
  for (const kind of catalog.kindsOver(entity.tables)) touched.set(kind, undefined);
  touched.set(entity, places);
  for (const [name, owners] of Object.entries(collections)) {
    const kind = lookUp(catalog.collections, name, "collection");
    if (!Array.isArray(owners)) throw new TypeError(`The owners of "${name}" must be an array of ids`);
    if (owners.length > 0) checkWritable(kind);
    const owned = owners.map((owner: Id) => catalog.placeOfRow(kind, owner));
    touched.set(kind, owned);
  }

  const changes = lockedChanges(catalog.tableSlots(entity.tables));
  for (const [{ cached, slot, strategy }, written] of touched) {
    if (!cached) continue;
    if (written === undefined) changes.push({ slot, strategy });
    for (const place of written ?? []) changes.push({ slot: place.rowSlot, strategy, place });
  }
  return { changes, touched };
}

export function checkWritable({ name, strategy }: Kind): void {
  if (strategy === "read-only") throw new TypeError(`"${name}" is read-only, so it cannot be updated`);
}
