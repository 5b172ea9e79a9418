import { ERROR_NAMES, VIEW_NAMES } from "../msgpack/format.ts";

const KNOWN = ["Object", "Array", "Date", "Map", "Set", "RegExp", "ArrayBuffer"];
const BOXES = ["Boolean", "Number", "String", "BigInt"];
/** How many levels, members and characters a fingerprint looks at. */
const FINGERPRINT_DEPTH = 3;
const FINGERPRINT_WIDTH = 32;
const FINGERPRINT_CHARACTERS = 256;

const kinds = new WeakMap<object, string | null>();

/**
 * The name of the built-in class of which `value` is a direct instance, in whatever realm, or null if it is of
 * another class and so may have state that we cannot see.
 */
export function kindOf(value: object): string | null {
  const prototype: object | null = Object.getPrototypeOf(value);
  if (prototype === Object.prototype || prototype === null) return "Object";
  let kind = kinds.get(prototype);
  if (kind === undefined) {
    kind = classify(prototype);
    kinds.set(prototype, kind);
  }
  return kind;
}

function classify(prototype: object): string | null {
  if (typeof Buffer === "function" && prototype === Buffer.prototype) return "Uint8Array";
  const type: unknown = Object.getOwnPropertyDescriptor(prototype, "constructor")?.value;
  if (typeof type !== "function" || type.prototype !== prototype) return null;
  if (!/\{\s*\[native code\]\s*\}\s*$/.test(Function.prototype.toString.call(type))) return null;
  return [KNOWN, BOXES, ERROR_NAMES, VIEW_NAMES].some((names) => names.includes(type.name))
    ? type.name
    : null;
}

/** A hash that equal values share. It spares two large sets from comparing every pair of members. */
export function fingerprint(value: unknown, depth: number = FINGERPRINT_DEPTH): number {
  if (typeof value !== "object" || value === null)
    return hashText(typeof value === "function" ? "" : String(value));
  const kind = kindOf(value);
  if (kind === null || depth === 0) return 0;
  if (kind === "Date" || BOXES.includes(kind)) return fingerprint(value.valueOf());
  if (kind === "RegExp") return hashText((value as RegExp).source);
  if (ERROR_NAMES.includes(kind)) return fingerprint((value as Error).message, 0);
  let entries: Iterable<[unknown, unknown]>;
  let size: number;
  if (kind === "Map" || kind === "Set") {
    entries = (value as Map<unknown, unknown>).entries();
    size = (value as Map<unknown, unknown>).size;
  } else if (kind === "Object") {
    entries = Object.entries(value);
    size = (entries as unknown[]).length;
  } else {
    const list = (kind === "ArrayBuffer" ? new Uint8Array(value as ArrayBuffer) : value) as unknown[];
    entries = Array.prototype.entries.call(list);
    size = list.length ?? 0;
  }
  // The first few members say something only where order counts.
  if (size > FINGERPRINT_WIDTH && (kind === "Map" || kind === "Set" || kind === "Object")) return size;
  let sum = size;
  let left = FINGERPRINT_WIDTH;
  for (const [key, item] of entries) {
    if (left-- === 0) break;
    const mixed = Math.imul(fingerprint(key, depth - 1) + 31 * fingerprint(item, depth - 1), 0x9e3779b1);
    sum = (sum + (mixed ^ (mixed >>> 15))) | 0;
  }
  return sum;
}

function hashText(text: string): number {
  let hash = text.length;
  for (let i = Math.min(text.length, FINGERPRINT_CHARACTERS); i-- > 0; ) {
    hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  }
  return hash;
}
