// The records of an LmdbStore. docs/cache-disk-format.md specifies them, and every later release must read them.

import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { deadline } from "../entries/entry.ts";
import type { StoredCodecs, StoredInfo } from "../store.ts";

const FORMAT = "concurrent-maps/cache";
const VERSION = 1;

/** The first byte of a record's key. */
export const HEADER = 0;
export const TOTALS = 1;
export const INFO = 2;
export const VALUE = 3;
export const BY_AGE = 4;
export const BY_DEADLINE = 5;
export const BY_GROUP = 6;

const DIGEST_BYTES = 32;
const INFO_NUMBERS = ["serial", "bytes", "created", "expires", "tti", "accessed"] as const;
const FLUSHED_AT = 8 * INFO_NUMBERS.length;
const KEY_LENGTH_AT = FLUSHED_AT + 1;
const KEY_AT = KEY_LENGTH_AT + 4;
const TOTALS_NUMBERS = ["entries", "bytes", "serial", "flushedUpTo"] as const;

export type Totals = Record<(typeof TOTALS_NUMBERS)[number], number>;

export interface Info extends StoredInfo {
  readonly key: Uint8Array;
  /** Counts up with every entry stored. */
  readonly serial: number;
  /** What the entry counts for against the store's `maxBytes`. */
  readonly bytes: number;
}

/** LMDB's keys are short and the cache's need not be, so records go by a digest. */
export function digestOf(key: Uint8Array): Buffer {
  return createHash("sha256").update(key).digest();
}

export function groupDigest(group: string): Buffer {
  return digestOf(Buffer.from(group, "utf16le"));
}

export function recordKey(kind: number, ...parts: Uint8Array[]): Buffer {
  return Buffer.concat([Uint8Array.of(kind), ...parts]);
}

/** The digest of the entry that an index record points to. */
export function digestIn(indexKey: Uint8Array): Buffer {
  return Buffer.from(indexKey.subarray(-DIGEST_BYTES));
}

/** A key above every index record that begins with `prefix` and has a digest left. */
export function pastAll(prefix: Uint8Array): Buffer {
  return Buffer.concat([prefix, Buffer.alloc(DIGEST_BYTES + 1, 0xff)]);
}

/** Bytes that sort as the numbers do. */
export function sortable(number: number): Uint8Array {
  const bytes = Buffer.alloc(8);
  bytes.writeDoubleBE(number + 0);
  return bytes.map((byte, i) => byte ^ (number < 0 ? 0xff : i === 0 ? 0x80 : 0));
}

/** The keys of the index records that point to an entry. */
export function indexKeys(digest: Buffer, info: Info): Buffer[] {
  const keys = info.groups.map((group) => recordKey(BY_GROUP, groupDigest(group), digest));
  keys.push(recordKey(BY_AGE, sortable(info.serial), digest));
  if (deadline(info) !== Infinity) keys.push(recordKey(BY_DEADLINE, sortable(deadline(info)), digest));
  return keys;
}

function writeNumbers<N extends string>(
  names: readonly N[],
  source: Record<N, number>,
  length: number,
): Buffer {
  const bytes = Buffer.alloc(length);
  for (const [i, name] of names.entries()) bytes.writeDoubleLE(source[name], 8 * i);
  return bytes;
}

function readNumbers<N extends string>(names: readonly N[], bytes: Buffer | undefined): Record<N, number> {
  const numbers = {} as Record<N, number>;
  for (const [i, name] of names.entries()) numbers[name] = bytes?.readDoubleLE(8 * i) ?? 0;
  return numbers;
}

export function encodeHeader(codecs: StoredCodecs): Buffer {
  return Buffer.from(JSON.stringify({ format: FORMAT, version: VERSION, ...codecs }));
}

/** Why a cache with these codecs cannot use a database with this header, if it cannot. */
export function headerFault(bytes: Buffer | undefined, codecs: StoredCodecs): string | undefined {
  const text = bytes?.toString();
  if (!text?.startsWith(`{"format":"${FORMAT}"`)) return "is not a cache's";
  const header = JSON.parse(text);
  if (header.version !== VERSION)
    return `has format version ${header.version}, and this release reads version ${VERSION}`;
  const option = (["keyCodec", "valueCodec"] as const).find((name) => header[name] !== codecs[name]);
  return (
    option &&
    `was written with the ${option} ${header[option] ?? "(none)"}, not ${codecs[option] ?? "(none)"}`
  );
}

export function encodeTotals(totals: Totals): Buffer {
  return writeNumbers(TOTALS_NUMBERS, totals, 8 * TOTALS_NUMBERS.length);
}

export function decodeTotals(bytes: Buffer | undefined): Totals {
  return readNumbers(TOTALS_NUMBERS, bytes);
}

export function encodeInfo(info: Info): Buffer {
  const fixed = writeNumbers(INFO_NUMBERS, info, KEY_AT);
  fixed[FLUSHED_AT] = Number(info.flushed);
  fixed.writeUInt32LE(info.key.length, KEY_LENGTH_AT);
  return Buffer.concat([fixed, info.key, Buffer.from(JSON.stringify(info.groups))]);
}

export function decodeInfo(bytes: Buffer): Info {
  const keyEnd = KEY_AT + bytes.readUInt32LE(KEY_LENGTH_AT);
  return {
    ...readNumbers(INFO_NUMBERS, bytes),
    flushed: bytes[FLUSHED_AT] === 1,
    key: bytes.subarray(KEY_AT, keyEnd),
    groups: JSON.parse(bytes.toString("utf8", keyEnd)),
  };
}
