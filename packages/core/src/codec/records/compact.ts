// The form of a structured value inside the library: the stored format (msgpack/format.ts), but that a record may
// give a schema in place of its names. It comes only from `ValueWriter`, directly or through a map's memory, so it is
// read with no checks.

import { Structured } from "../bytes/packed.ts";
import { type Slab, slabFor } from "../bytes/slab.ts";
import { restoreNames } from "./names.ts";
import { ALL_ASCII } from "./read.ts";
import type { Schema } from "./schemas.ts";

/** Records of any further schemas in one value keep their names. */
export const MAX_SCHEMAS_PER_VALUE = 31;

/** The room after a value, in which a map notes its traits and its own ids for the schemas. */
export function trailerBytes(schemaCount: number): number {
  return 2 * schemaCount + 1;
}

/** It depends on no map, so it can be written to any. */
export class Compact extends Structured {
  /** The document and its segments are in `slab` from `start`, which is aligned, up to `end`. */
  declare readonly slab: Slab;
  declare readonly start: number;
  declare readonly end: number;
  /** See read.ts. */
  declare readonly traits: number;
  declare readonly schemas: readonly Schema[];
  /** 0 if it is not known. */
  declare private readonly knownSize: number;

  constructor(
    slab: Slab,
    start: number,
    end: number,
    traits: number,
    schemas: readonly Schema[],
    size: number,
  ) {
    super(undefined);
    this.slab = slab;
    this.start = start;
    this.end = end;
    this.traits = traits;
    this.schemas = schemas;
    this.knownSize = size;
  }

  override get bytes(): Uint8Array {
    if (this.held === undefined) {
      const { slab, start, end } = this.withNames();
      this.held = slab.view(start, end - start);
    }
    return this.held;
  }

  override peek(): Uint8Array {
    const { slab, start, end, schemas } = this;
    return schemas.length === 0 ? this.bytes : restoreNames(slab.bytes, start, end, schemas);
  }

  override get size(): number {
    return this.knownSize || this.bytes.length;
  }

  override get roughSize(): number {
    return this.end - this.start;
  }

  override get storedSize(): number {
    return this.roughSize + trailerBytes(this.schemas.length);
  }

  /** One value has several compact forms, as a record may have been written before or after it had a schema. */
  override equals(other: Structured): boolean {
    return (other instanceof Compact && this.isCopyOf(other)) || super.equals(other);
  }

  /** The same value with no schemas. */
  withNames(): Compact {
    if (this.schemas.length === 0) return this;
    const named = this.peek();
    const slab = slabFor(named.length + trailerBytes(0));
    const start = slab.cut(named.length + trailerBytes(0));
    slab.bytes.set(named, start);
    const traits = this.schemas.every((schema) => schema.isAscii) ? this.traits : this.traits & ~ALL_ASCII;
    return new Compact(slab, start, start + named.length, traits, [], 0);
  }

  private isCopyOf(other: Compact): boolean {
    const { schemas, start, end } = this;
    if (end - start !== other.end - other.start || schemas.length !== other.schemas.length) return false;
    for (let i = 0; i < schemas.length; i++) if (schemas[i] !== other.schemas[i]) return false;
    const [mine, theirs] = [this.slab.bytes, other.slab.bytes];
    for (let i = start, j = other.start; i < end; i++, j++) if (mine[i] !== theirs[j]) return false;
    return true;
  }
}
