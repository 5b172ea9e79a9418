import { damaged, MAX_DEPTH } from "./format.ts";

/** For each open container, how many items its parent still had to come. */
const outer: number[] = [];
/** For each open container, whether its parent is a map. */
const outerIsMap: boolean[] = [];

/** What a scan learns of a document. */
export interface Outline {
  /** Where the document ends and the segments begin. */
  end: number;
  hasEscapes: boolean;
  /** Whether any property's name begins with a digit, and so may be an array index. */
  hasIndices: boolean;
}

/**
 * Checks that `bytes` begins with a whole document, within the depth limit and our subset of MessagePack.
 * `DocumentReader` relies on that, and checks no bound itself.
 */
export function scan(bytes: Uint8Array): Outline {
  let at = 0;
  let depth = 0;
  let left = 1;
  let inMap = false;
  let hasEscapes = false;
  let hasIndices = false;
  for (;;) {
    while (left === 0) {
      if (depth === 0) {
        if (at > bytes.length) throw damaged("it ends early");
        return { end: at, hasEscapes, hasIndices };
      }
      left = outer[--depth] as number;
      inMap = outerIsMap[depth] as boolean;
    }
    if (at >= bytes.length) throw damaged("it ends early");
    left--;
    const token = bytes[at++] as number;
    if (inMap && (left & 1) === 1 && beginsWithDigit(token, bytes, at)) hasIndices = true;
    if (token < 0x80 || token >= 0xe0) continue;
    let items: number;
    if (token < 0xa0) {
      items = token & 15;
    } else if (token < 0xc0) {
      at += token & 31;
      continue;
    } else if (token < 0xd9) {
      at += scalarBytes(token);
      continue;
    } else {
      const width = token === 0xd9 ? 1 : 2 << (token & 1);
      items = 0;
      for (let i = 0; i < width; i++) items = items * 256 + (bytes[at++] ?? 0);
      if (token < 0xdc) {
        at += items;
        continue;
      }
    }
    // An escape for a primitive may sit one level below the deepest object.
    if (depth > MAX_DEPTH) throw damaged("it is nested too deeply");
    const isMap = token < 0x90 || token >= 0xde;
    if (!isMap && items > 0 && bytes[at] === 0xc0) hasEscapes = true;
    outerIsMap[depth] = inMap;
    outer[depth++] = left;
    inMap = isMap;
    left = isMap ? 2 * items : items;
  }
}

/** Looks at a property's name, whose first byte was `token` and whose next is at `at`. */
function beginsWithDigit(token: number, bytes: Uint8Array, at: number): boolean {
  const isShort = token >= 0xa0 && token < 0xc0;
  if (!isShort && (token < 0xd9 || token > 0xdb)) throw damaged("a property's name is not a string");
  const first = bytes[isShort ? at : at + (1 << (token - 0xd9))] ?? 0;
  return first >= 0x30 && first <= 0x39;
}

/** How many bytes follow a token from 0xc0 to 0xd8. */
export function scalarBytes(token: number): number {
  switch (token) {
    case 0xc0: // nil
    case 0xc2: // false
    case 0xc3: // true
      return 0;
    case 0xcc: // uint 8
    case 0xd0: // int 8
      return 1;
    case 0xcd: // uint 16
    case 0xd1: // int 16
      return 2;
    case 0xce: // uint 32
    case 0xd2: // int 32
      return 4;
    case 0xcb: // float 64
      return 8;
    default:
      throw damaged(`it holds the unknown type 0x${token.toString(16)}`);
  }
}
