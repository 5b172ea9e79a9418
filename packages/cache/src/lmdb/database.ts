import { Buffer } from "node:buffer";
import type { RootDatabase } from "lmdb";
import type { StoredCodecs, StoredEntry } from "../store.ts";
import { releaseSnapshot } from "./addon.ts";
import * as Format from "./format.ts";
import type { Lmdb } from "./library.ts";

export interface DatabaseOptions {
  readonly folder: string;
  readonly maxEntries: number;
  readonly maxBytes: number;
  readonly fsync: boolean;
}

const NOTHING = Buffer.alloc(0);
/** Each thread that reads takes one. lmdb's default is 126. */
const MAX_READERS = 1024;
const HEADER_KEY = Format.recordKey(Format.HEADER);
const TOTALS_KEY = Format.recordKey(Format.TOTALS);

/** What an entry counts for against `maxBytes`. Throws if that is more than the whole store has. */
export function checkedSize(key: Uint8Array, entry: StoredEntry, { maxBytes }: DatabaseOptions): number {
  const bytes = entry.groups.reduce(
    (sum, group) => sum + Buffer.byteLength(group),
    key.length + entry.value.length,
  );
  if (bytes <= maxBytes) return bytes;
  throw new RangeError(`An entry of ${bytes} bytes is larger than the whole store: maxBytes = ${maxBytes}`);
}

/** The operations of a `CacheStore`, done on LMDB by this thread. */
export class Database {
  readonly #lmdb: Lmdb;
  readonly #options: DatabaseOptions;
  readonly #db: RootDatabase<Buffer, Buffer>;
  #isWriting = false;
  #closed = false;

  constructor(lmdb: Lmdb, options: DatabaseOptions, readOnly: boolean) {
    this.#lmdb = lmdb;
    this.#options = options;
    this.#db = lmdb.open({
      path: options.folder,
      noSubdir: false,
      encoding: "binary",
      keyEncoding: "binary",
      overlappingSync: false,
      noSync: !options.fsync,
      maxReaders: MAX_READERS,
      readOnly,
    });
  }

  get closed(): boolean {
    return this.#closed;
  }

  get size(): number {
    return this.#read(() => this.#totals().entries);
  }

  /** Refuses a database that is not a cache's, is of a later format, or has other codecs. */
  check(codecs: StoredCodecs): void {
    const bytes =
      this.#read(() => this.#db.getBinary(HEADER_KEY)) ?? this.transaction(() => this.#initialize(codecs));
    const fault = Format.headerFault(bytes, codecs);
    if (fault !== undefined) throw new TypeError(`The database in ${this.#options.folder} ${fault}`);
  }

  get(key: Uint8Array): StoredEntry | undefined {
    const digest = Format.digestOf(key);
    return this.#read(() => {
      const info = this.#info(digest);
      if (info === undefined) return undefined;
      const { created, expires, tti, accessed, groups } = info;
      const flushed = info.flushed || info.serial <= this.#totals().flushedUpTo;
      const value = this.#db.getBinary(Format.recordKey(Format.VALUE, digest)) as Buffer;
      return { value, created, expires, tti, accessed, groups, flushed };
    });
  }

  keys(group?: string): Uint8Array[] {
    if (group === undefined) return this.#keysIn(Format.recordKey(Format.INFO));
    return this.#keysIn(Format.recordKey(Format.BY_GROUP, Format.groupDigest(group)));
  }

  expired(time: number, limit: number): Uint8Array[] {
    const last = Format.recordKey(Format.BY_DEADLINE, Format.sortable(time));
    return this.#keysIn(Format.recordKey(Format.BY_DEADLINE), last, limit);
  }

  transaction<T>(work: () => T): T {
    this.#isWriting = true;
    try {
      return this.#db.transactionSync(work);
    } finally {
      this.#isWriting = false;
    }
  }

  put(key: Uint8Array, entry: StoredEntry): void {
    const bytes = checkedSize(key, entry, this.#options);
    const digest = Format.digestOf(key);
    const totals = this.#totals();
    this.#remove(digest, totals);
    while (totals.entries >= this.#options.maxEntries || totals.bytes + bytes > this.#options.maxBytes) {
      const [oldest] = this.#digestsIn(Format.recordKey(Format.BY_AGE), undefined, 1);
      if (oldest === undefined || !this.#remove(oldest, totals))
        throw new Error(`The store in ${this.#options.folder} is damaged`);
    }
    totals.entries++;
    totals.bytes += bytes;
    this.#putInfo(digest, { ...entry, key, bytes, serial: ++totals.serial });
    const { buffer, byteOffset, length } = entry.value;
    this.#db.putSync(Format.recordKey(Format.VALUE, digest), Buffer.from(buffer, byteOffset, length));
    this.#putTotals(totals);
  }

  amend(key: Uint8Array, changes: { readonly accessed?: number; readonly flushed?: true }): void {
    const digest = Format.digestOf(key);
    const info = this.#info(digest);
    if (info === undefined) return;
    const accessed = Math.max(info.accessed, changes.accessed ?? -Infinity);
    const flushed = changes.flushed ?? info.flushed;
    if (accessed === info.accessed && flushed === info.flushed) return;
    for (const indexKey of Format.indexKeys(digest, info)) this.#db.removeSync(indexKey);
    this.#putInfo(digest, { ...info, accessed, flushed });
  }

  delete(key: Uint8Array): boolean {
    const totals = this.#totals();
    const removed = this.#remove(Format.digestOf(key), totals);
    if (removed) this.#putTotals(totals);
    return removed;
  }

  flushAll(): void {
    const totals = this.#totals();
    this.#putTotals({ ...totals, flushedUpTo: totals.serial });
  }

  clear(): void {
    const header = this.#db.getBinary(HEADER_KEY) as Buffer;
    this.#db.clearSync();
    this.#db.putSync(HEADER_KEY, header);
  }

  close(): Promise<void> {
    this.#closed = true;
    return this.#db.close();
  }

  #read<T>(work: () => T): T {
    if (this.#isWriting) return work();
    try {
      return work();
    } finally {
      releaseSnapshot(this.#lmdb, this.#db);
    }
  }

  /** Writes the header, if the database is empty. */
  #initialize(codecs: StoredCodecs): Buffer | undefined {
    if ([...this.#db.getKeys({ start: HEADER_KEY, limit: 1 })].length === 0) {
      this.#db.putSync(HEADER_KEY, Format.encodeHeader(codecs));
    }
    return this.#db.getBinary(HEADER_KEY);
  }

  #totals(): Format.Totals {
    return Format.decodeTotals(this.#db.getBinary(TOTALS_KEY));
  }

  #putTotals(totals: Format.Totals): void {
    this.#db.putSync(TOTALS_KEY, Format.encodeTotals(totals));
  }

  #info(digest: Buffer): Format.Info | undefined {
    const bytes = this.#db.getBinary(Format.recordKey(Format.INFO, digest));
    return bytes && Format.decodeInfo(bytes);
  }

  #putInfo(digest: Buffer, info: Format.Info): void {
    this.#db.putSync(Format.recordKey(Format.INFO, digest), Format.encodeInfo(info));
    for (const indexKey of Format.indexKeys(digest, info)) this.#db.putSync(indexKey, NOTHING);
  }

  #remove(digest: Buffer, totals: Format.Totals): boolean {
    const info = this.#info(digest);
    if (info === undefined) return false;
    for (const kind of [Format.INFO, Format.VALUE]) this.#db.removeSync(Format.recordKey(kind, digest));
    for (const indexKey of Format.indexKeys(digest, info)) this.#db.removeSync(indexKey);
    totals.entries--;
    totals.bytes -= info.bytes;
    return true;
  }

  /** The entries that the records with prefixes from `first` to `last` point to. */
  #digestsIn(first: Buffer, last = first, limit?: number): Buffer[] {
    const range = { start: first, end: Format.pastAll(last), ...(limit === undefined ? {} : { limit }) };
    return Array.from(this.#db.getKeys(range), Format.digestIn);
  }

  #keysIn(first: Buffer, last?: Buffer, limit?: number): Uint8Array[] {
    return this.#read(() =>
      this.#digestsIn(first, last, limit).map((digest) => (this.#info(digest) as Format.Info).key),
    );
  }
}
