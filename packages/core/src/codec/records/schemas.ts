// A schema is the list of a record's property names. Records that share one are stored without their names.
//
// This file is one thread's knowledge of schemas, for all maps. It only guesses which are worth sharing, and may
// forget any of them: what a stored value means is settled by its map's memory (memory/schema-table.ts).

import { setOwn } from "../../runtime/objects.ts";
import { countBytes, DocumentWriter, survivesUtf8, textBytes } from "../msgpack/write.ts";
import { escapeUnit } from "../text/strings.ts";
import { type Builder, compileBuilder, compileWriter, type Writer } from "./compile.ts";

/** MessagePack's unused token. The next byte picks one of the value's schemas, and the record's values follow. */
export const WITH_SCHEMA = 0xc1;
export const WITH_SCHEMA_HEAD_BYTES = 2;
/** Engines keep an object with more properties as a dictionary. */
export const MAX_NAMES = 127;
export const MAX_SCHEMA_TEXT = 2040;
/** How often names must come before they count as a schema. A dictionary's seldom come twice. */
const SIGHTINGS = 8;
/** Compiling a builder costs about as much as it saves on this many records. */
const BUILDS_BEFORE_COMPILING = 200;
/** A new writer is longer, and slower than the general code until the engine has optimised it. */
const WRITES_BEFORE_COMPILING = 1000;
const MAX_KNOWN = 2048;
export const SLOTS = 1024;
const { charCodeAt } = String.prototype;

export class Schema {
  readonly names: readonly string[];
  /** The names as JSON in ASCII, which is how a map holds them. */
  readonly text: string;
  /** How many more bytes a record takes with its names in it. */
  readonly savedBytes: number;
  readonly isAscii: boolean;
  readonly slot: number;
  build: Builder;
  write: Writer<Schema> | undefined;
  private writes = 0;
  private stored: Uint8Array | undefined;

  constructor(names: readonly string[]) {
    // An object's own names are interned, and so compare by address.
    this.names = Object.keys(Object.fromEntries(names.map((name) => [name, undefined])));
    this.text = JSON.stringify(names).replace(/[^\0-\x7f]/g, escapeUnit);
    this.savedBytes =
      names.reduce((sum, name) => sum + textBytes(name), countBytes(names.length)) - WITH_SCHEMA_HEAD_BYTES;
    this.isAscii = !/[^\0-\x7f]/.test(names.join(""));
    this.slot = slotFor(names, 0, names.length);
    let builds = 0;
    this.build = (source) => {
      if (++builds === BUILDS_BEFORE_COMPILING) this.build = compileBuilder(names) ?? this.build;
      const record: Record<string, unknown> = {};
      const own = this.names;
      for (let i = 0; i < own.length; i++) setOwn(record, own[i] as string, source.read());
      return record;
    };
  }

  /** What the stored format has before each of a record's values, with its length in two bytes before it. */
  storedNames(): Uint8Array {
    if (this.stored !== undefined) return this.stored;
    const writer = new DocumentWriter();
    this.stored = Uint8Array.from(
      this.names.flatMap((name, index) => {
        writer.begin();
        if (index === 0) writer.mapHead(this.names.length);
        writer.text(name);
        const bytes = writer.slab.bytes.subarray(writer.start, writer.end);
        return [bytes.length & 0xff, bytes.length >> 8, ...bytes];
      }),
    );
    return this.stored;
  }

  /** Counts a record that the general code has written. */
  countWrite(): void {
    if (this.writes < WRITES_BEFORE_COMPILING && ++this.writes === WRITES_BEFORE_COMPILING) {
      this.write = compileWriter(this.names);
    }
  }

  /** Whether its names are `names` from `from` up to `to`. */
  matches(names: readonly string[], from: number, to: number): boolean {
    const own = this.names;
    if (own.length !== to - from) return false;
    for (let i = 0; i < own.length; i++) if (own[i] !== names[from + i]) return false;
    return true;
  }
}

/** Whether the name may be in a MessagePack map. The format keeps the others in an escape. */
export function isOrdinaryName(name: string): boolean {
  return name !== "__proto__" && name !== "constructor" && survivesUtf8(name);
}

export function mayBeIndex(name: string): boolean {
  if (name === "") return false;
  const first = charCodeAt.call(name, 0);
  return first >= 0x30 && first <= 0x39;
}

const known = new Map<number, Schema>();
/** By `slotFor`. */
const recent: (Schema | undefined)[] = /* @__PURE__ */ new Array(SLOTS).fill(undefined);
/** Pairs of a hash and a count, for names that are not yet a schema. */
const candidates = /* @__PURE__ */ new Int32Array(2 * SLOTS);

/** Returns 0 for names that cannot be a schema. */
function hashOf(names: readonly string[], from: number, to: number): number {
  let hash = 0;
  let room = MAX_SCHEMA_TEXT;
  for (let i = from; i < to; i++) {
    const name = names[i] as string;
    room -= name.length;
    if (room < 0 || mayBeIndex(name)) return 0;
    for (let at = 0; at < name.length; at++) hash = Math.imul(hash ^ charCodeAt.call(name, at), 0x01000193);
    hash = Math.imul(~hash, 0x9e3779b1);
  }
  // Small enough for every engine to keep unboxed.
  return (hash >>> 2) | 1;
}

function remember(hash: number, schema: Schema): Schema {
  if (known.size >= MAX_KNOWN) known.clear();
  known.set(hash, schema);
  return schema;
}

/** Counts a sighting, and returns whether there have been enough. Rivals for a slot wear each other down. */
function isFrequent(hash: number): boolean {
  const slot = 2 * (hash >>> 20);
  const count = candidates[slot + 1] as number;
  if (candidates[slot] !== hash && count > 1) {
    candidates[slot + 1] = count - 1;
    return false;
  }
  const seen = candidates[slot] === hash ? count + 1 : 1;
  candidates[slot] = hash;
  candidates[slot + 1] = seen < SIGHTINGS ? seen : 0;
  return seen >= SIGHTINGS;
}

function lookUp(names: readonly string[], from: number, to: number): Schema | undefined {
  const hash = hashOf(names, from, to);
  if (hash === 0) return undefined;
  const found = known.get(hash);
  if (found?.matches(names, from, to)) return found;
  if (!isFrequent(hash)) return undefined;
  for (let i = from; i < to; i++) if (!isOrdinaryName(names[i] as string)) return undefined;
  return remember(hash, new Schema(names.slice(from, to)));
}

/** A hash of the names' lengths, which takes no look at their characters. */
export function slotFor(names: readonly string[], from: number, to: number): number {
  let hash = 0;
  for (let i = from; i < to; i++) hash = (Math.imul(hash, 31) + (names[i] as string).length + 1) | 0;
  return hash & (SLOTS - 1);
}

/** The schema for a record that is being written, if it should have one. */
export function schemaFor(
  names: readonly string[],
  from: number,
  to: number,
  slot: number,
): Schema | undefined {
  const guess = recent[slot];
  if (guess?.matches(names, from, to)) return guess;
  if (to === from || to - from > MAX_NAMES) return undefined;
  const schema = lookUp(names, from, to);
  if (schema === undefined || schema.text.length > MAX_SCHEMA_TEXT) return undefined;
  recent[slot] = schema;
  return schema;
}

/** The schema that has this `text`. */
export function parseSchema(text: string): Schema {
  const names = JSON.parse(text) as string[];
  const hash = hashOf(names, 0, names.length);
  const found = known.get(hash);
  return found?.text === text ? found : remember(hash, new Schema(names));
}
