// Turns a compact value (compact.ts) into the stored format, in one pass over its bytes.

import { scalarBytes } from "../msgpack/scan.ts";
import { type Schema, WITH_SCHEMA } from "./schemas.ts";

/** A larger buffer is not kept. */
const KEPT_BYTES = 64 * 1024;
/** Up to this many bytes, a loop copies faster than making a view to copy from. */
const LOOPED_BYTES = 96;

let kept: Uint8Array | undefined;

/** The result lasts until the next call. */
export function restoreNames(
  source: Uint8Array,
  start: number,
  end: number,
  schemas: readonly Schema[],
): Uint8Array {
  kept ??= new Uint8Array(KEPT_BYTES);
  /** The length of the result, if no further record had a schema. `out` always has room for that. */
  let length = end - start;
  let out = length > KEPT_BYTES ? new Uint8Array(2 * length) : kept;
  let to = 0;
  let at = start;
  // Within the innermost record with a schema: its names, where the next one starts, and how many items come before that.
  let names: Uint8Array | undefined;
  let name = 0;
  let left = 1;
  const outer: (Uint8Array | number | undefined)[] = [];

  while (true) {
    if (left === 0) {
      if (names === undefined) break;
      if (name === names.length) {
        left = outer.pop() as number;
        name = outer.pop() as number;
        names = outer.pop() as Uint8Array | undefined;
        continue;
      }
      const nameEnd = name + 2 + ((names[name] as number) | ((names[name + 1] as number) << 8));
      for (name += 2; name < nameEnd; ) out[to++] = names[name++] as number;
      left = 1;
    }
    left--;
    const token = source[at++] as number;
    if (token === WITH_SCHEMA) {
      const schema = schemas[source[at++] as number] as Schema;
      length += schema.savedBytes;
      if (length > out.length) {
        const larger = new Uint8Array(2 * length);
        larger.set(out);
        out = larger;
      }
      outer.push(names, name, left);
      names = schema.storedNames();
      name = left = 0;
      continue;
    }
    out[to++] = token;
    let body = 0;
    if (token < 0x80 || token >= 0xe0) continue;
    if (token < 0xa0) left += token < 0x90 ? 2 * (token & 15) : token & 15;
    else if (token < 0xc0) body = token & 31;
    else if (token < 0xd9) body = scalarBytes(token);
    else {
      let count = 0;
      for (let width = token === 0xd9 ? 1 : 2 << (token & 1); width > 0; width--) {
        count = count * 256 + (source[at] as number);
        out[to++] = source[at++] as number;
      }
      if (token < 0xdc) body = count;
      else left += token < 0xde ? count : 2 * count;
    }
    if (body > LOOPED_BYTES) out.set(source.subarray(at, at + body), to);
    else for (let i = 0; i < body; i++) out[to + i] = source[at + i] as number;
    at += body;
    to += body;
  }
  // The segments follow the document.
  if (at < end) out.set(source.subarray(at, end), to);
  return new Uint8Array(out.buffer, 0, length);
}
