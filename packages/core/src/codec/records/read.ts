// Reads MessagePack that we wrote or `scan` has checked. As in writing, a call that is cut short leaves nothing half
// done.

import { setOwn } from "../../runtime/objects.ts";
import { damaged, UNDEFINED } from "../msgpack/format.ts";
import { readText, readUtf8 } from "../text/strings.ts";
import { type Schema, WITH_SCHEMA } from "./schemas.ts";

// What is known of a document before it is read.

/** It may have escapes that only `Reviver` understands. Without this, it may still have dates and `undefined`. */
export const HAS_ESCAPES = 1;
/** A property's name may be an array index. `Reviver` then builds the objects, and keeps those with few small. */
export const HAS_INDICES = 2;
export const ALL_ASCII = 4;
export const NEEDS_REVIVING: number = HAS_ESCAPES | HAS_INDICES;

// V8 folds a module's own constants into its code, but not imported or exported ones.
const WITH_SCHEMA_TOKEN = WITH_SCHEMA;
const ASCII = ALL_ASCII;
const TO_REVIVE = NEEDS_REVIVING;
const NAME_SLOTS = 1024;
const TINY_TEXT = 8;
/** A string cut from a run may keep all of it alive, so runs are short. */
const RUN_BYTES = 128;
const { charCodeAt, slice } = String.prototype;

/** Recent property names, which the engine has interned already. Each is compared with the bytes before use. */
const names: string[] = /* @__PURE__ */ new Array(NAME_SLOTS).fill("");
const double = /* @__PURE__ */ new DataView(/* @__PURE__ */ new ArrayBuffer(8));

export class DocumentReader {
  /** Where the next value begins. */
  declare at: number;
  declare private readonly end: number;
  /** The bytes from `runStart` up to `runEnd` as text. Cutting strings from it costs less than making each. */
  declare private run: string;
  declare private runStart: number;
  declare private runEnd: number;
  declare private readonly bytes: Uint8Array;
  declare private readonly traits: number;
  declare private readonly schemas: readonly Schema[];

  constructor(bytes: Uint8Array, at: number, end: number, traits: number, schemas: readonly Schema[]) {
    this.at = at;
    this.end = end;
    this.run = "";
    this.runStart = this.runEnd = 0;
    this.bytes = bytes;
    this.traits = traits;
    this.schemas = schemas;
  }

  read(): unknown {
    const token = this.bytes[this.at++] as number;
    if (token < 0x80) return token;
    if (token < 0x90) return this.record(token & 15);
    if (token < 0xa0) return this.array(token & 15);
    if (token < 0xc0) return this.text(token & 31);
    if (token === WITH_SCHEMA_TOKEN) return (this.schemas[this.uint8()] as Schema).build(this);
    switch (token) {
      case 0xc0:
        return null;
      case 0xc2:
        return false;
      case 0xc3:
        return true;
      case 0xcb:
        double.setInt32(0, this.int32());
        double.setInt32(4, this.int32());
        return double.getFloat64(0);
      case 0xcc:
        return this.uint8();
      case 0xcd:
        return this.uint16();
      case 0xce:
        return this.int32() >>> 0;
      case 0xd0:
        return (this.uint8() << 24) >> 24;
      case 0xd1:
        return (this.uint16() << 16) >> 16;
      case 0xd2:
        return this.int32();
      case 0xd9:
        return this.text(this.uint8());
      case 0xda:
        return this.text(this.uint16());
      case 0xdb:
        return this.text(this.int32());
      case 0xdc:
        return this.array(this.uint16());
      case 0xdd:
        return this.array(this.int32());
      case 0xde:
        return this.record(this.uint16());
      case 0xdf:
        return this.record(this.int32());
      default:
        return token - 0x100;
    }
  }

  private array(length: number): unknown {
    if (length > 1 && this.bytes[this.at] === 0xc0 && !(this.traits & TO_REVIVE)) return this.simpleEscape();
    const items = new Array(length);
    for (let i = 0; i < length; i++) items[i] = this.read();
    return items;
  }

  /** The two that ordinary records often have, which need no second pass. */
  private simpleEscape(): undefined | Date {
    this.at++;
    return this.uint8() === UNDEFINED ? undefined : new Date(this.read() as number);
  }

  private record(count: number): object {
    if (this.traits & HAS_INDICES) {
      const map = new Map<string, unknown>();
      for (let i = 0; i < count; i++) map.set(this.name(), this.read());
      return map;
    }
    const record: Record<string, unknown> = {};
    for (let i = 0; i < count; i++) {
      const name = this.name();
      if (name === "__proto__") throw damaged("it names a prototype");
      setOwn(record, name, this.read());
    }
    return record;
  }

  private name(): string {
    const { bytes, at } = this;
    const length = (bytes[at] as number) - 0xa0;
    if (length < 1 || length > 31) return this.read() as string;
    const ends = 31 * (bytes[at + 1] as number) + 7 * (bytes[at + length] as number);
    const slot = (ends + 131 * length + (bytes[at + 1 + (length >> 1)] as number)) & (NAME_SLOTS - 1);
    const known = names[slot] as string;
    if (known.length === length) {
      let same = 0;
      while (same < length && charCodeAt.call(known, same) === bytes[at + 1 + same]) same++;
      if (same === length) {
        this.at = at + 1 + length;
        return known;
      }
    }
    const name = this.read() as string;
    // Only in ASCII are the code units the bytes.
    if (name.length === length) names[slot] = name;
    return name;
  }

  private text(length: number): string {
    const { bytes, at } = this;
    this.at = at + length;
    if (!(this.traits & ASCII)) return readUtf8(bytes, at, length);
    if (at + length > this.runEnd) {
      if (length <= TINY_TEXT || length > RUN_BYTES) return readText(bytes, at, length, false);
      this.runStart = at;
      this.runEnd = Math.min(at + RUN_BYTES, this.end);
      this.run = readText(bytes, at, this.runEnd - at, false);
    }
    const from = at - this.runStart;
    return slice.call(this.run, from, from + length);
  }

  private uint8(): number {
    return this.bytes[this.at++] as number;
  }

  private uint16(): number {
    const { bytes, at } = this;
    this.at = at + 2;
    return ((bytes[at] as number) << 8) | (bytes[at + 1] as number);
  }

  private int32(): number {
    return (this.uint16() << 16) | this.uint16();
  }
}
