/** The reflected polynomial of the CRC-32 in zlib and PNG. */
const POLYNOMIAL = 0xedb88320;
/** Bytes consumed in one step, each through a table of its own. */
const SLICES = 8;

let tables: Int32Array | undefined;

/** Extends `crc`, the CRC-32 of earlier bytes (0 for none), over `view` from `start` to `end`. */
export function crc32(crc: number, view: DataView, start: number, end: number): number {
  tables ??= buildTables();
  const table = tables;
  let state = ~crc;
  let at = start;
  for (; at + SLICES <= end; at += SLICES) {
    state = fold(table, state ^ view.getInt32(at, true), 1024) ^ fold(table, view.getInt32(at + 4, true), 0);
  }
  for (; at < end; at++) state = (table[(state ^ view.getUint8(at)) & 255] as number) ^ (state >>> 8);
  return ~state >>> 0;
}

/** The effect of four bytes, through the four tables from `base` on. */
function fold(table: Int32Array, word: number, base: number): number {
  return (
    (table[base + 768 + (word & 255)] as number) ^
    (table[base + 512 + ((word >>> 8) & 255)] as number) ^
    (table[base + 256 + ((word >>> 16) & 255)] as number) ^
    (table[base + (word >>> 24)] as number)
  );
}

/** Table n holds the effect of a byte followed by n zero bytes. */
function buildTables(): Int32Array {
  const table = new Int32Array(SLICES * 256);
  for (let i = 0; i < table.length; i++) {
    let state = i < 256 ? i : (table[i - 256] as number);
    for (let bit = 0; bit < 8; bit++) state = (state >>> 1) ^ (state & 1 ? POLYNOMIAL : 0);
    table[i] = state;
  }
  return table;
}
