import { is, optional } from "@concurrent-maps/core/internal";
import type { CacheConfig } from "drizzle-orm/cache/core/types";
import type { Catalog } from "../catalog.ts";
import { POSITIVE } from "../checks.ts";
import type { Region } from "../region.ts";

/** A select's key, and what invalidates its result. */
export interface Select {
  readonly key: string;
  readonly tables: readonly string[];
  readonly tag: string | undefined;
  readonly autoInvalidate: boolean;
}

/** A hit has the result. A miss has the function that stores it. */
export type Lookup = { readonly result: unknown } | { store(result: unknown, config?: CacheConfig): void };

/** The results of Drizzle's selects, in one region. */
export class Selects {
  readonly #catalog: Catalog;
  readonly #region: Region;

  constructor(catalog: Catalog, region: Region) {
    this.#catalog = catalog;
    this.#region = region;
  }

  lookUp({ key, tables, tag, autoInvalidate }: Select): Lookup {
    const region = this.#region;
    const always = tag === undefined ? [region.slot] : [region.slot, this.tagSlot(tag)];
    const slots = [...new Set([...always, ...this.#catalog.tableSlots(tables)])];
    // A result that ignores later writes must still not be stored during one.
    const lasting = autoInvalidate ? slots : always;
    const entry = region.read({ region, key, slots: lasting });
    if (entry !== undefined) return { result: entry[0] };
    const asOf = this.#catalog.stamps.now();
    return {
      store(result, config = {}) {
        const [ttl, kept] = [ttlOf(config), keptOf(result)];
        if (kept === undefined || (ttl !== undefined && ttl <= 0)) return;
        try {
          region.put({ region, key, slots, ttl }, [kept, asOf], lasting);
        } catch (error) {
          // What cannot be stored is still a good result.
          if (!(error instanceof TypeError)) throw error;
        }
      },
    };
  }

  /** Tags may be as many as rows, so they share the rows' stamps. */
  tagSlot(tag: string): number {
    is.string(tag, "A tag");
    return this.#catalog.stamps.slotOfRow(`tag ${tag}`);
  }
}

/** Drivers hang parsers and connections on their results, of which Drizzle reads only the rows. */
function keptOf(result: unknown): unknown {
  if (Array.isArray(result)) return [...result];
  const { rows, columns } = (result ?? {}) as { rows?: unknown; columns?: unknown };
  // With `columns` it is libsql's answer to `run()`, which the caller gets whole.
  return Array.isArray(rows) && columns === undefined ? { rows: [...rows] } : undefined;
}

function ttlOf(config: CacheConfig): number | undefined {
  for (const name of ["px", "ex", "pxat", "exat"] as const) {
    const time = optional(config, name);
    if (time === undefined) continue;
    POSITIVE(time, name);
    return (name.startsWith("ex") ? 1000 * time : time) - (name.endsWith("at") ? Date.now() : 0);
  }
  return undefined;
}
