import { define, setOwn } from "../../runtime/objects.ts";
import * as Wire from "../msgpack/format.ts";

type ViewConstructor = new (buffer: ArrayBuffer, byteOffset: number, length: number) => object;

const MAX_INDEX = 2 ** 32 - 2;
const { hasOwnProperty: owns } = Object.prototype;

/** Turns a decoded tree that has escapes into the value that was written, in place. Trusts nothing in the tree. */
export class Reviver {
  /** Every object so far, in the order in which `ValueWriter` numbered them. */
  private readonly objects: object[] = [];
  private readonly buffers: ArrayBuffer[];

  constructor(buffers: ArrayBuffer[]) {
    this.buffers = buffers;
  }

  revive(node: unknown): unknown {
    if (typeof node !== "object" || node === null) return node;
    if (Array.isArray(node)) return node[0] === null ? this.reviveEscape(node) : this.reviveElements(node);
    if (node instanceof Map) {
      const fields: unknown[] = [];
      for (const [name, item] of node) fields.push(name, item);
      return this.reviveProperties(this.begin({}), fields, 0, true);
    }
    const record = this.begin(node as Record<string, unknown>);
    for (const name in record) {
      const item = record[name];
      if (typeof item === "object" && owns.call(record, name)) record[name] = this.revive(item);
    }
    return record;
  }

  private reviveEscape(node: unknown[]): unknown {
    const first = node[Wire.FIELDS];
    switch (node[1]) {
      case Wire.UNDEFINED:
        return undefined;
      case Wire.NEGATIVE_ZERO:
        return -0;
      case Wire.BIGINT: {
        const hex = text(first);
        return hex[0] === "-" ? -BigInt(`0x${hex.slice(1)}`) : BigInt(`0x${hex}`);
      }
      case Wire.STRING:
        if (text(first)[0] !== '"') throw Wire.damaged("a string is not quoted");
        return JSON.parse(first as string);
      case Wire.REFERENCE:
        return pick(this.objects, first);
      case Wire.OBJECT:
        return this.reviveProperties(this.begin({}), node, Wire.FIELDS, true);
      case Wire.ARRAY:
        return this.reviveElements(node.slice(Wire.FIELDS));
      case Wire.SPARSE_ARRAY:
        return this.reviveSparse(whole(first), node);
      case Wire.DATE:
        if (typeof first !== "number") throw Wire.damaged("a date is not a number");
        return this.begin(new Date(first));
      case Wire.MAP: {
        if (node.length % 2 !== 0) throw Wire.damaged("a key has no value");
        const map = this.begin(new Map());
        for (let i = Wire.FIELDS; i < node.length; i += 2)
          map.set(this.revive(node[i]), this.revive(node[i + 1]));
        return map;
      }
      case Wire.SET: {
        const set = this.begin(new Set());
        for (let i = Wire.FIELDS; i < node.length; i++) set.add(this.revive(node[i]));
        return set;
      }
      case Wire.REGEXP:
        return this.begin(new RegExp(text(this.revive(first)), text(node[Wire.FIELDS + 1])));
      case Wire.ERROR: {
        const error = new (builtin<ErrorConstructor>(Wire.ERROR_NAMES, first))();
        return this.reviveProperties(this.begin(error), node, Wire.FIELDS + 1, false);
      }
      case Wire.BOXED: {
        const primitive = this.revive(first);
        if (typeof primitive === "object" || primitive === undefined) throw Wire.damaged("a box is empty");
        return this.begin(Object(primitive));
      }
      case Wire.BUFFER:
        return this.begin(pick(this.buffers, first));
      case Wire.VIEW: {
        const View = builtin<ViewConstructor>(Wire.VIEW_NAMES, node[Wire.FIELDS + 3]);
        const buffer = pick(this.buffers, first);
        return this.begin(new View(buffer, whole(node[Wire.FIELDS + 1]), whole(node[Wire.FIELDS + 2])));
      }
      default:
        throw Wire.damaged("it holds an unknown tag");
    }
  }

  private reviveElements(array: unknown[]): unknown[] {
    this.begin(array);
    for (let i = 0; i < array.length; i++) if (typeof array[i] === "object") array[i] = this.revive(array[i]);
    return array;
  }

  private reviveSparse(length: number, node: unknown[]): unknown[] {
    const array = this.begin<unknown[]>([]);
    if (length > node.length) makeDictionary(array);
    this.reviveProperties(array, node, Wire.FIELDS + 1, true);
    array.length = length;
    return array;
  }

  private reviveProperties(target: object, node: unknown[], start: number, enumerable: boolean): object {
    if ((node.length - start) % 2 !== 0) throw Wire.damaged("a property has no value");
    let scattered = false;
    for (let i = start; i < node.length; i += 2) {
      node[i] = text(this.revive(node[i]));
      scattered ||= Number(node[i]) > node.length;
    }
    if (scattered) makeDictionary(target);
    for (let i = start; i < node.length; i += 2) {
      const name = node[i] as string;
      const value = this.revive(node[i + 1]);
      if (enumerable) setOwn(target, name, value);
      else define(target, name, value, false);
    }
    return target;
  }

  private begin<T extends object>(object: T): T {
    this.objects.push(object);
    return object;
  }
}

/**
 * Engines reserve a slot for every index below a moderate length or index, so that `{ 1000: 0 }` takes 12 KB and
 * a few megabytes of input could fill the heap. An object that has held the greatest index stays a dictionary.
 */
function makeDictionary(empty: object): void {
  Reflect.set(empty, MAX_INDEX, 0);
  Reflect.deleteProperty(empty, MAX_INDEX);
}

function text(field: unknown): string {
  if (typeof field !== "string") throw Wire.damaged("a field is not a string");
  return field;
}

function whole(field: unknown): number {
  if (typeof field !== "number" || field >>> 0 !== field) throw Wire.damaged("a field is not a whole number");
  return field;
}

function pick<T>(list: readonly T[], index: unknown): T {
  const item = list[whole(index)];
  if (item === undefined) throw Wire.damaged("it refers to something that it does not hold");
  return item;
}

function builtin<T>(names: readonly string[], index: unknown): T {
  const name = pick(names, index);
  const found = (globalThis as Record<string, unknown>)[name];
  if (found === undefined) throw new Error(`The value holds a ${name}, which this runtime lacks`);
  return found as T;
}
