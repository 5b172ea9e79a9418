// The form of a structured value inside the library: the stored format (structured-format.ts), but that a record may
// give a shape in place of its names. It comes only from `ValueWriter`, directly or through a map's memory, so it is
// read with no checks.

import { ALL_ASCII } from "./document-read.ts";
import { restoreNames } from "./names.ts";
import { Structured } from "./packed.ts";
import type { Shape } from "./shapes.ts";
import { type Slab, slabFor } from "./slab.ts";

/** Records of any further shapes in one value keep their names. */
export const MAX_SHAPES_PER_VALUE = 31;

/** The room after a value, in which a map notes its traits and its own ids for the shapes. */
export function trailerBytes(shapeCount: number): number {
  return 2 * shapeCount + 1;
}

/** It depends on no map, so it can be written to any. */
export class Compact extends Structured {
  /** The document and its segments are in `slab` from `start`, which is aligned, up to `end`. */
  declare readonly slab: Slab;
  declare readonly start: number;
  declare readonly end: number;
  /** See document-read.ts. */
  declare readonly traits: number;
  declare readonly shapes: readonly Shape[];
  /** 0 if it is not known. */
  declare private readonly knownSize: number;

  constructor(
    slab: Slab,
    start: number,
    end: number,
    traits: number,
    shapes: readonly Shape[],
    size: number,
  ) {
    super(undefined);
    this.slab = slab;
    this.start = start;
    this.end = end;
    this.traits = traits;
    this.shapes = shapes;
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
    const { slab, start, end, shapes } = this;
    return shapes.length === 0 ? this.bytes : restoreNames(slab.bytes, start, end, shapes);
  }

  override get size(): number {
    return this.knownSize || this.bytes.length;
  }

  override get roughSize(): number {
    return this.end - this.start;
  }

  override get storedSize(): number {
    return this.roughSize + trailerBytes(this.shapes.length);
  }

  /** One value has several compact forms, as a record may have been written before or after it had a shape. */
  override equals(other: Structured): boolean {
    return (other instanceof Compact && this.isCopyOf(other)) || super.equals(other);
  }

  /** The same value with no shapes. */
  withNames(): Compact {
    if (this.shapes.length === 0) return this;
    const named = this.peek();
    const slab = slabFor(named.length + trailerBytes(0));
    const start = slab.cut(named.length + trailerBytes(0));
    slab.bytes.set(named, start);
    const traits = this.shapes.every((shape) => shape.isAscii) ? this.traits : this.traits & ~ALL_ASCII;
    return new Compact(slab, start, start + named.length, traits, [], 0);
  }

  private isCopyOf(other: Compact): boolean {
    const { shapes, start, end } = this;
    if (end - start !== other.end - other.start || shapes.length !== other.shapes.length) return false;
    for (let i = 0; i < shapes.length; i++) if (shapes[i] !== other.shapes[i]) return false;
    const [mine, theirs] = [this.slab.bytes, other.slab.bytes];
    for (let i = start, j = other.start; i < end; i++, j++) if (mine[i] !== theirs[j]) return false;
    return true;
  }
}
