// Reads built-in objects through their prototypes' own methods, which work across realms, ignore what a
// subclass overrides, and throw for an object that only claims the type.

import { typedBuffer, typedLength, typedName, typedOffset } from "../../runtime/typed-arrays.ts";
import * as Wire from "../msgpack/format.ts";
import type { Span } from "./segments.ts";

/** The size of an element, for each of `VIEW_NAMES`. */
const ELEMENT_BYTES = /* @__PURE__ */ Wire.VIEW_NAMES.map((name) => Number(/\d+/.exec(name)?.[0] ?? 8) / 8);

/** What an object is made of: an escape's tag and its fields, which have yet to be written. */
export interface Parts {
  tag: number;
  fields: unknown[];
  /** For a buffer or a view, the bytes that it covers. The fields that say where they were put come first. */
  span?: Span;
}

/** The name in `[object Name]`: "Object" for plain objects and for instances of ordinary classes. */
export function typeName(value: object): string {
  return Object.prototype.toString.call(value).slice(8, -1);
}

/** Takes a built-in object apart, or says what it is if it cannot be stored. */
export function takeApart(value: object, type: string): Parts | string {
  if (type === "Error") return errorParts(value as Error);
  try {
    return ArrayBuffer.isView(value) ? viewParts(value, type) : slotParts(value, type);
  } catch (error) {
    // A stack overflow is no fault of the value.
    if (error instanceof RangeError) throw error;
    return `a detached or imitation ${type}`;
  }
}

function slotParts(value: object, type: string): Parts | string {
  const fields: unknown[] = [];
  switch (type) {
    case "Date":
      return { tag: Wire.DATE, fields: [Date.prototype.getTime.call(value)] };
    case "Map":
      Map.prototype.forEach.call(value, (item, key) => fields.push(key, item));
      return { tag: Wire.MAP, fields };
    case "Set":
      Set.prototype.forEach.call(value, (item) => fields.push(item));
      return { tag: Wire.SET, fields };
    case "RegExp": {
      const source = Reflect.get(RegExp.prototype, "source", value);
      return { tag: Wire.REGEXP, fields: [source, new RegExp(value as RegExp).flags] };
    }
    case "Boolean":
    case "Number":
    case "String":
    case "BigInt": {
      const unbox: (this: object) => unknown = globalThis[type].prototype.valueOf;
      return { tag: Wire.BOXED, fields: [unbox.call(value)] };
    }
    case "ArrayBuffer": {
      const buffer = value as ArrayBuffer;
      if (buffer.resizable) return "a resizable ArrayBuffer";
      const end = Reflect.get(ArrayBuffer.prototype, "byteLength", buffer);
      return { tag: Wire.BUFFER, fields: [], span: spanOf(buffer, 0, end, 1) };
    }
    default:
      return `an object of type ${type}`;
  }
}

function viewParts(view: ArrayBufferView, type: string): Parts | string {
  const name = typedName(view);
  const kind = Wire.VIEW_NAMES.indexOf(name ?? "DataView");
  if (kind < 0 || !Wire.VIEW_NAMES.includes(type)) return `an object of type ${type}`;
  let buffer: ArrayBufferLike;
  let start: number;
  let length: number;
  let size = 1;
  if (name === undefined) {
    buffer = Reflect.get(DataView.prototype, "buffer", view);
    start = Reflect.get(DataView.prototype, "byteOffset", view);
    length = Reflect.get(DataView.prototype, "byteLength", view);
  } else {
    buffer = typedBuffer(view);
    start = typedOffset(view);
    length = typedLength(view);
    size = ELEMENT_BYTES[kind] as number;
    // An array whose buffer has shrunk from under it looks empty, and throws here.
    if (length === 0) Uint8Array.prototype.keys.call(view);
  }
  const span = spanOf(buffer, start, start + length * size, size);
  return { tag: Wire.VIEW, fields: [length, kind], span };
}

function spanOf(buffer: ArrayBufferLike, start: number, end: number, alignment: number): Parts["span"] {
  // A detached buffer looks empty, and throws here. Node 20 has no other way to ask.
  if (start === end) new Uint8Array(buffer, 0, 0);
  return { buffer, start, end, alignment, segment: 0, offset: 0 };
}

/** Keeps what structuredClone keeps: the standard type that the name says, the message, stack and cause. */
function errorParts(error: Error): Parts {
  const fields: unknown[] = [Math.max(0, Wire.ERROR_NAMES.indexOf(error.name))];
  const stack = error.stack;
  fields.push("stack", typeof stack === "string" ? stack : undefined);
  const message = Object.getOwnPropertyDescriptor(error, "message");
  if (message && "value" in message) fields.push("message", String(message.value));
  const cause = Object.getOwnPropertyDescriptor(error, "cause");
  if (cause && "value" in cause) fields.push("cause", cause.value);
  return { tag: Wire.ERROR, fields };
}
