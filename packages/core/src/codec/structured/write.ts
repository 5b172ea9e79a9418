import { MAX_VALUE_BYTES } from "../bytes/packed.ts";
import * as Wire from "../msgpack/format.ts";
import { DocumentWriter, tooLarge } from "../msgpack/write.ts";
import { Compact, MAX_SCHEMAS_PER_VALUE, trailerBytes } from "../records/compact.ts";
import type { Sink, Writer } from "../records/compile.ts";
import { ALL_ASCII, HAS_ESCAPES, HAS_INDICES } from "../records/read.ts";
import {
  isOrdinaryName,
  mayBeIndex,
  type Schema,
  SLOTS,
  schemaFor,
  slotFor,
  WITH_SCHEMA,
} from "../records/schemas.ts";
import { takeApart } from "./builtins.ts";
import { describePath, type PathStep } from "./path.ts";
import { measureSegments, planSegments, type Span, writeSegments } from "./segments.ts";

/** Up to this many objects, searching a list is cheaper than building a Map. */
const FEW_OBJECTS = 16;
/** Stacks that have grown past this are not kept. */
const KEPT_PROPERTIES = 1024;
/** Up to this length, listing an array's keys costs less than listing its values. */
const SHORT_ARRAY = 4;
const INDEX_NAMES = ["0", "1", "2", "3"];
const MANY_STRINGS = 64;
// V8 folds a module's own constants into its code, but not imported ones.
const MAX_DEPTH = Wire.MAX_DEPTH;
const WITH_SCHEMA_TOKEN = WITH_SCHEMA;
const { hasOwnProperty: owns, toString: tagOf } = Object.prototype;

/** By the slot of a record: the compiled schema that the next is likely to have, and the slot that it had last time. */
const followers: (Schema | undefined)[] = /* @__PURE__ */ Array.from({ length: SLOTS });
const lastSlots = /* @__PURE__ */ new Uint16Array(SLOTS);

/** Gathers the path to a part that cannot be stored as it unwinds, so that other values pay nothing for paths. */
class Refusal {
  readonly steps: PathStep[] = [];
  readonly type: ErrorConstructor;
  readonly what: string;

  constructor(what: string, type: ErrorConstructor = TypeError) {
    this.type = type;
    this.what = what;
  }
}

/** Indices come before other names, so the last one tells. */
function hasOnlyElements(array: unknown[], length: number): boolean {
  const names = Object.keys(array);
  return names.length === length && (length === 0 || names[length - 1] === INDEX_NAMES[length - 1]);
}

/** As Object.values, which also leaves out what a getter deletes. */
function elementsOf(array: unknown[], length: number): unknown[] {
  const items = new Array<unknown>(length);
  let count = 0;
  for (let i = 0; i < length; i++) if (i in array) items[count++] = array[i];
  if (count < length) items.length = count;
  return items;
}

function hasNoHoles(array: unknown[], length: number): boolean {
  let present = 0;
  while (present < length && present in array) present++;
  if (present > MAX_VALUE_BYTES) throw tooLarge();
  return present >= length;
}

/** An array can repeat one string, and so be far larger than the memory it takes. This refuses it before the work. */
function checkTotalText(items: unknown[]): void {
  let total = 0;
  for (const item of items) if (typeof item === "string") total += item.length;
  if (total > MAX_VALUE_BYTES) throw tooLarge();
}

/** A place in the document that waits to learn where a span's bytes are put. */
interface Gap {
  at: number;
  span: Span;
  isView: boolean;
}

/**
 * Writes a value in one pass. All user code (getters, proxies) runs here, once, and may write other values, each with a
 * writer of its own. After a throw a writer must not be used again.
 */
export class ValueWriter implements Sink<Schema> {
  readonly out = new DocumentWriter();
  /** The properties of the records that are being written, up to `top`. */
  private names: string[] = [];
  private items: unknown[] = [];
  private top = 0;
  /** The slot of the last record begun, in this value or the one before. */
  private previous = 0;
  private readonly few: (object | undefined)[] = new Array(FEW_OBJECTS).fill(undefined);
  private objects = 0;
  private many: Map<object, number> | undefined;
  /** The value's schemas are the first `schemaCount`. Until they differ, this is the last value's list, and is shared. */
  private schemas: Schema[] = [];
  private sharesSchemas = false;
  private schemaCount = 0;
  private savedBytes = 0;
  private traits = 0;
  private gaps: Gap[] | undefined;

  write(value: object): Compact {
    this.out.begin();
    this.sharesSchemas = true;
    this.schemaCount = this.savedBytes = this.traits = 0;
    try {
      this.object(value, 0);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      throw new error.type(`Cannot store ${describePath(error.steps.reverse())}: it is ${error.what}`);
    }
    if (this.schemaCount < this.schemas.length) this.schemas = this.schemas.slice(0, this.schemaCount);
    if (this.out.ascii) this.traits |= ALL_ASCII;
    const compact = this.gaps === undefined ? this.finish() : this.finishWithSegments(this.gaps);
    this.forget();
    return compact;
  }

  within(error: unknown, step: PathStep): unknown {
    if (error instanceof Refusal) error.steps.push(step);
    return error;
  }

  private finish(): Compact {
    const { out, schemas } = this;
    const size = this.checkedSize(0);
    const slab = out.finish(trailerBytes(schemas.length));
    return new Compact(slab, out.start, out.end, this.traits, schemas, size);
  }

  private finishWithSegments(gaps: Gap[]): Compact {
    const { out, schemas } = this;
    const segments = planSegments(gaps.map((gap) => gap.span));
    const segmentBytes = measureSegments(segments);
    // The document is written once more, after itself, with its gaps filled.
    const { start, end } = out;
    const draft = out.slab.bytes;
    let copied = start;
    out.start = end;
    for (const { at, span, isView } of gaps) {
      out.copy(draft, copied, at);
      out.number(span.segment);
      if (isView) out.number(span.offset);
      copied = at;
    }
    out.copy(draft, copied, end);

    const size = this.checkedSize(segmentBytes);
    const slab = out.moveOut(segmentBytes + trailerBytes(schemas.length));
    writeSegments(segments, slab.bytes, out.end);
    return new Compact(slab, out.start, out.end + segmentBytes, this.traits, schemas, size);
  }

  /** The limit is on the size with names, so that a snapshot can hold whatever a map does. */
  private checkedSize(segmentBytes: number): number {
    const size = this.out.end - this.out.start + this.savedBytes + segmentBytes;
    if (size > MAX_VALUE_BYTES) throw tooLarge();
    return size;
  }

  /** Lets go of the user's objects. */
  private forget(): void {
    const { few } = this;
    for (let i = 0; i < this.objects; i++) few[i] = undefined;
    this.objects = 0;
    this.many = this.gaps = undefined;
    if (this.names.length > KEPT_PROPERTIES) {
      this.names = [];
      this.items = [];
    }
  }

  /** Writes `value`, which lies inside `depth` objects. */
  value(value: unknown, depth: number): void {
    if (typeof value === "string") {
      if (!this.out.text(value)) this.oddText(value);
    } else if (typeof value === "number") {
      if (value !== 0 || 1 / value > 0) this.out.number(value);
      else this.escape(Wire.NEGATIVE_ZERO, 0);
    } else if (typeof value === "object") {
      if (value === null) this.out.byte(0xc0);
      else this.object(value, depth);
    } else if (typeof value === "boolean") {
      this.out.byte(value ? 0xc3 : 0xc2);
    } else {
      this.rarePrimitive(value);
    }
  }

  private oddText(text: string): void {
    this.escape(Wire.STRING, 1);
    this.out.text(JSON.stringify(text));
  }

  private rarePrimitive(value: unknown): void {
    if (value === undefined) {
      this.escape(Wire.UNDEFINED, 0);
    } else if (typeof value === "bigint") {
      this.escape(Wire.BIGINT, 1);
      this.out.text(value.toString(16));
    } else {
      throw new Refusal(`a ${typeof value}`);
    }
  }

  /** Begins an escape that has so many fields. */
  private escape(tag: number, fields: number): void {
    if (tag !== Wire.UNDEFINED && tag !== Wire.DATE) this.traits |= HAS_ESCAPES;
    this.out.arrayHead(Wire.FIELDS + fields);
    this.out.pair(0xc0, tag);
  }

  private object(value: object, depth: number): void {
    const earlier = this.visit(value);
    if (earlier >= 0) {
      this.escape(Wire.REFERENCE, 1);
      this.out.number(earlier);
    } else if (depth >= MAX_DEPTH) {
      throw new Refusal(`nested more than ${MAX_DEPTH} levels deep`, RangeError);
    } else if (Array.isArray(value)) {
      this.array(value, depth + 1);
    } else {
      // Asking for the prototype costs more than this.
      const tag = tagOf.call(value);
      if (tag === "[object Object]" || Object.getPrototypeOf(value) === Object.prototype)
        this.record(value, depth + 1);
      else this.builtin(value, tag === "[object Date]" ? "Date" : tag.slice(8, -1), depth + 1);
    }
  }

  private record(record: object, depth: number): void {
    const guess = followers[this.previous];
    if (guess !== undefined) {
      (guess.write as Writer<Schema>)(this, guess, record, depth);
      return;
    }
    // Every property is read before any is written, since a getter may delete the ones to come.
    const { names, items, top: from } = this;
    let to = from;
    for (const name in record) {
      if (!owns.call(record, name)) continue;
      items[to] = (record as Record<string, unknown>)[name];
      names[to++] = name;
    }
    this.stacked(from, to, depth);
  }

  properties(names: readonly string[], values: unknown[], rest: unknown[], depth: number): void {
    let to = this.top;
    for (let i = 0; i < values.length; i++) {
      this.items[to] = values[i];
      this.names[to++] = names[i] as string;
    }
    for (let i = 0; i < rest.length; i += 2) {
      this.items[to] = rest[i + 1];
      this.names[to++] = rest[i] as string;
    }
    this.stacked(this.top, to, depth);
  }

  /** Writes the record whose properties are on the stacks from `from` up to `to`. */
  private stacked(from: number, to: number, depth: number): void {
    const { names, items } = this;
    this.top = to;
    const slot = slotFor(names, from, to);
    const schema = schemaFor(names, from, to, slot);
    schema?.countWrite();
    // A wrong guess costs more than none, so a schema has to come twice running.
    const { previous } = this;
    followers[previous] = schema?.write !== undefined && lastSlots[previous] === slot ? schema : undefined;
    lastSlots[previous] = slot;
    this.previous = slot;
    const named = schema === undefined || !this.schemaHead(schema);
    if (named) this.namedHead(from, to);
    let i = from;
    try {
      for (; i < to; i++) {
        const item = items[i];
        items[i] = undefined;
        if (named) this.value(names[i], depth);
        this.value(item, depth);
      }
    } catch (error) {
      throw this.within(error, names[i] as string);
    }
    this.top = from;
  }

  /** Returns false, having written nothing, if the value has too many schemas. */
  schemaHead(schema: Schema): boolean {
    const { schemas, schemaCount } = this;
    let index = 0;
    while (index < schemaCount && schemas[index] !== schema) index++;
    if (index === schemaCount) {
      if (index === MAX_SCHEMAS_PER_VALUE) return false;
      if (index === schemas.length || schemas[index] !== schema) this.addSchema(schema);
      this.schemaCount++;
    }
    this.out.pair(WITH_SCHEMA_TOKEN, index);
    this.savedBytes += schema.savedBytes;
    this.previous = schema.slot;
    return true;
  }

  private addSchema(schema: Schema): void {
    if (this.sharesSchemas) this.schemas = this.schemas.slice(0, this.schemaCount);
    this.sharesSchemas = false;
    this.schemas.push(schema);
  }

  private namedHead(from: number, to: number): void {
    let ordinary = true;
    for (let i = from; i < to && ordinary; i++) {
      const name = this.names[i] as string;
      ordinary = isOrdinaryName(name);
      if (mayBeIndex(name)) this.traits |= HAS_INDICES;
    }
    if (ordinary) this.out.mapHead(to - from);
    else this.escape(Wire.OBJECT, 2 * (to - from));
  }

  private array(array: unknown[], depth: number): void {
    const length = array.length;
    const short = length <= SHORT_ARRAY && hasOnlyElements(array, length);
    const whole = short || hasNoHoles(array, length);
    // Object.values finds named properties too, and unlike Object.keys it makes no string for each index.
    const items: unknown[] = short ? elementsOf(array, length) : Object.values(array);
    if (!whole || items.length !== length) {
      this.sparseArray(array, length, items, depth);
      return;
    }
    if (length > MANY_STRINGS && typeof items[0] === "string") checkTotalText(items);
    if (length > 0 && items[0] === null) this.escape(Wire.ARRAY, length);
    else this.out.arrayHead(length);
    let i = 0;
    try {
      for (; i < length; i++) this.value(items[i], depth);
    } catch (error) {
      throw this.within(error, i);
    }
  }

  private sparseArray(array: unknown[], length: number, items: unknown[], depth: number): void {
    const names = Object.keys(array);
    if (names.length !== items.length || array.length !== length || length >>> 0 !== length) {
      throw new Refusal("an array that changed while it was read");
    }
    this.escape(Wire.SPARSE_ARRAY, 1 + 2 * names.length);
    this.out.number(length);
    let i = 0;
    try {
      for (; i < names.length; i++) {
        this.value(names[i], depth);
        this.value(items[i], depth);
      }
    } catch (error) {
      throw this.within(error, names[i] as string);
    }
  }

  private builtin(value: object, type: string, depth: number): void {
    const parts = takeApart(value, type);
    if (typeof parts === "string") throw new Refusal(parts);
    const { tag, fields, span } = parts;
    if (span === undefined) {
      this.escape(tag, fields.length);
    } else {
      const isView = tag === Wire.VIEW;
      this.escape(tag, fields.length + (isView ? 2 : 1));
      this.gaps ??= [];
      this.gaps.push({ at: this.out.end, span, isView });
    }
    let i = 0;
    try {
      for (; i < fields.length; i++) this.value(fields[i], depth);
    } catch (error) {
      if (tag === Wire.MAP) throw this.within(error, [i & 1 ? "values()" : "keys()", i >> 1]);
      // The only other field that can be refused is an error's.
      throw this.within(error, tag === Wire.SET ? ["values()", i] : "cause");
    }
  }

  /** Returns the number of an object met before; otherwise numbers it, and returns -1. */
  private visit(value: object): number {
    const { few, objects } = this;
    if (objects < FEW_OBJECTS) {
      for (let i = 0; i < objects; i++) if (few[i] === value) return i;
      few[this.objects++] = value;
      return -1;
    }
    this.many ??= new Map(few.map((object, i) => [object as object, i]));
    const number = this.many.get(value);
    if (number === undefined) this.many.set(value, this.many.size);
    return number ?? -1;
  }
}
