// The schemas in one map's memory, and what this thread remembers of them.
//
// A thread takes room for a schema by one swap, fills it, and publishes it by another. Nobody waits for that, and a
// thread that stops in between costs the room. A value names a schema only once it is published, so whoever has
// validated the value may read the schema with plain loads ("Publishing" in assembly/memory/access.ts).

import type { Slab } from "../codec/bytes/slab.ts";
import { Compact, trailerBytes } from "../codec/records/compact.ts";
import { parseSchema, type Schema } from "../codec/records/schemas.ts";
import { readText, writeText } from "../codec/text/strings.ts";
import { CHUNK_DATA_BYTES, HEADER_CREDIT, LANE_VALUE, ROOT } from "../layout.ts";
import type { Heap } from "./heap.ts";
import {
  BYTES_PER_SCHEMA_BLOCK,
  HEADER_NEWEST_SCHEMA,
  HEADER_SCHEMA_BLOCKS,
  HEADER_SCHEMA_CURSOR,
  MAX_SCHEMA_BLOCKS,
  SCHEMA_COUNT_SHIFT,
  SCHEMA_LENGTH,
  SCHEMA_OLDER,
  SCHEMA_TEXT,
  SCHEMA_UNIT_BYTES,
  TRAITS_MASK,
  UNITS_PER_SCHEMA_BLOCK,
} from "./schema-layout.ts";

/** More than a map can hold, since refusals are remembered too. */
const MAX_REMEMBERED = 8192;

export function schemasOf(heap: Heap): SchemaTable {
  heap.schemas ??= new SchemaTable(heap);
  return heap.schemas as SchemaTable;
}

function readPair(bytes: Uint8Array, at: number): number {
  return (bytes[at] as number) | ((bytes[at + 1] as number) << 8);
}

function writePair(bytes: Uint8Array, at: number, n: number): void {
  bytes[at] = n;
  bytes[at + 1] = n >> 8;
}

class SchemaTable {
  private readonly heap: Heap;
  private readonly header: Uint32Array;
  /** 0 for a schema that the map has no room for. */
  private readonly ids = new Map<Schema, number>();
  private readonly schemas: (Schema | undefined)[] = [];
  private readonly blocks: number[] = [];
  /** Those of the last value, as the next usually has the same. */
  private last: { ids: number[]; schemas: readonly Schema[] } = { ids: [], schemas: [] };

  constructor(heap: Heap) {
    this.heap = heap;
    this.header = new Uint32Array(heap.memory.buffer, 0, ROOT / 4);
  }

  /**
   * Writes the value's trailer for this map, and returns its length with that, or 0 if the map has no room for one of
   * its schemas. It uses the lane's value cell.
   */
  seal({ slab: { bytes }, start, end, traits, schemas }: Compact): number {
    const ids = schemas === this.last.schemas ? this.last.ids : this.idsOf(schemas);
    if (ids === undefined) return 0;
    let at = end;
    for (let i = 0; i < ids.length; i++, at += 2) writePair(bytes, at, ids[i] as number);
    bytes[at] = (ids.length << SCHEMA_COUNT_SHIFT) | traits;
    return at + 1 - start;
  }

  /** The value that was sealed as these bytes, which must be known to be whole. */
  open(slab: Slab, start: number, length: number): Compact {
    const { bytes } = slab;
    const last = bytes[start + length - 1] as number;
    const count = last >> SCHEMA_COUNT_SHIFT;
    const end = start + length - trailerBytes(count);
    const { ids, schemas } = this.last;
    let same = ids.length === count;
    for (let i = 0; i < count && same; i++) same = ids[i] === readPair(bytes, end + 2 * i);
    return new Compact(
      slab,
      start,
      end,
      last & TRAITS_MASK,
      same ? schemas : this.schemasAt(bytes, end, count),
      0,
    );
  }

  private idsOf(schemas: readonly Schema[]): number[] | undefined {
    const ids = new Array<number>(schemas.length);
    for (let i = 0; i < schemas.length; i++) {
      const schema = schemas[i] as Schema;
      ids[i] = this.ids.get(schema) ?? this.learnId(schema);
      if (ids[i] === 0) return undefined;
    }
    this.last = { ids, schemas };
    return ids;
  }

  private schemasAt(bytes: Uint8Array, at: number, count: number): Schema[] {
    const ids = new Array<number>(count);
    const schemas = new Array<Schema>(count);
    for (let i = 0; i < count; i++) {
      const id = readPair(bytes, at + 2 * i);
      ids[i] = id;
      schemas[i] = this.schemas[id] ?? this.learnSchema(id);
    }
    this.last = { ids, schemas };
    return schemas;
  }

  private learnSchema(id: number): Schema {
    const schema = parseSchema(this.textAt(this.addressOf(id)));
    // With no gaps, the array stays a fast one.
    while (this.schemas.length < id) this.schemas.push(undefined);
    this.schemas[id] = schema;
    return schema;
  }

  private learnId(schema: Schema): number {
    const id = this.intern(schema.text);
    if (this.ids.size >= MAX_REMEMBERED) this.ids.clear();
    this.ids.set(schema, id);
    return id;
  }

  /** The id of the one published schema with this text, or 0 if there is none and no room for it. */
  private intern(text: string): number {
    const { heap, header } = this;
    let newest = Atomics.load(header, HEADER_NEWEST_SCHEMA >> 2);
    let searched = 0;
    let mine = 0;
    while (true) {
      const found = this.search(text, newest, searched);
      if (found !== 0) return found;
      mine ||= this.reserve(Math.ceil((SCHEMA_TEXT + text.length) / SCHEMA_UNIT_BYTES));
      if (mine === 0) return 0;
      const address = this.addressOf(mine);
      const all = heap.viewOf(address);
      writePair(all, address + SCHEMA_OLDER, newest);
      writePair(all, address + SCHEMA_LENGTH, text.length);
      writeText(text, false, all, address + SCHEMA_TEXT);
      searched = newest;
      // Schemas never leave the list, so an unchanged head is the same list.
      newest = Atomics.compareExchange(header, HEADER_NEWEST_SCHEMA >> 2, searched, mine);
      if (newest === searched) return mine;
    }
  }

  /** Looks through the list from the schema `from` to just before the schema `to`. */
  private search(text: string, from: number, to: number): number {
    for (let id = from; id !== to; ) {
      const address = this.addressOf(id);
      const all = this.heap.viewOf(address);
      if (readPair(all, address + SCHEMA_LENGTH) === text.length) {
        let same = 0;
        while (same < text.length && all[address + SCHEMA_TEXT + same] === text.charCodeAt(same)) same++;
        if (same === text.length) return id;
      }
      id = readPair(all, address + SCHEMA_OLDER);
    }
    return 0;
  }

  /** Takes so many units within one block, and returns the first, or 0. */
  private reserve(units: number): number {
    let cursor = Atomics.load(this.header, HEADER_SCHEMA_CURSOR >> 2);
    while (true) {
      const block = Math.floor((cursor + units) / UNITS_PER_SCHEMA_BLOCK);
      const first = Math.max(cursor, block * UNITS_PER_SCHEMA_BLOCK + 1);
      if (!this.provide(block)) return 0;
      const seen = Atomics.compareExchange(this.header, HEADER_SCHEMA_CURSOR >> 2, cursor, first + units);
      if (seen === cursor) return first;
      cursor = seen;
    }
  }

  /** Makes sure of the block with this number, if the map can spare it. */
  private provide(block: number): boolean {
    const { heap, header } = this;
    if (block >= MAX_SCHEMA_BLOCKS || (block + 1) * BYTES_PER_SCHEMA_BLOCK > heap.header.maxBytes)
      return false;
    const slot = (HEADER_SCHEMA_BLOCKS >> 2) + block;
    if (Atomics.load(header, slot) !== 0) return true;
    // Once a map has been full, the room that a delete makes is for the next entry.
    if (Atomics.load(header, HEADER_CREDIT >> 2) !== 0) return false;
    const made = heap.kernel.allocateBlob(heap.lane + LANE_VALUE, CHUNK_DATA_BYTES, 0) >>> 0;
    if (made === 0) return false;
    if (Atomics.compareExchange(header, slot, 0, made) !== 0) heap.kernel.releaseBlob(made);
    return true;
  }

  private addressOf(id: number): number {
    const block = Math.floor(id / UNITS_PER_SCHEMA_BLOCK);
    this.blocks[block] ??= Atomics.load(this.header, (HEADER_SCHEMA_BLOCKS >> 2) + block);
    return this.blocks[block] + (id % UNITS_PER_SCHEMA_BLOCK) * SCHEMA_UNIT_BYTES;
  }

  private textAt(address: number): string {
    const all = this.heap.viewOf(address);
    return readText(all, address + SCHEMA_TEXT, readPair(all, address + SCHEMA_LENGTH), false);
  }
}
