import { existsSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import type { RootDatabase } from "lmdb";
import { addonOf } from "./addon.ts";
import { flockFolder, inUse } from "./flock.ts";
import { loadLmdb } from "./library.ts";

/** Enough for the first pages of the folder's four files. */
const ROOM_BYTES = 65_536;
const MDB_RDONLY = 0x20000;

/** One slot in a database's table of readers, which is held until the database is closed. It pins nothing. */
function takeReaderSlot(database: object): object {
  const nativeAddon = addonOf(loadLmdb());
  const transaction = new nativeAddon.Txn((database as { env: unknown }).env, MDB_RDONLY);
  nativeAddon.resetTxn(transaction.address);
  return transaction;
}

/** LMDB writes a new lock file through a mapping, which on a full disk kills the process. This throws instead. */
function checkRoom(folder: string): void {
  const probe = join(folder, `room-${crypto.randomUUID()}`);
  try {
    writeFileSync(probe, new Uint8Array(ROOM_BYTES));
  } catch (cause) {
    throw new Error(`A store cannot be set up in ${folder}: ${(cause as Error).message}`, { cause });
  } finally {
    rmSync(probe, { force: true });
  }
}

/**
 * Keeps other processes out of a folder, by being a reader of an empty database there. LMDB ties each reader to a
 * file lock, which the system drops when its process dies, so no lock is ever stale. The readers of the cache's own
 * database would not do: idle workers remain among them after the store has been closed.
 *
 * That lock is also dropped when the process closes any descriptor of the file, as a backup does. See flock.ts.
 */
export class FolderLock {
  readonly #db: RootDatabase;
  readonly #unflock: () => void;
  /** Held so that it is not collected. */
  readonly slot: object;

  constructor(folder: string) {
    if (!existsSync(join(folder, "owner.mdb-lock"))) checkRoom(folder);
    this.#db = loadLmdb().open({ path: join(folder, "owner.mdb"), noSubdir: true, noSync: true });
    try {
      // Of two processes that start together, the transaction lets one go first.
      this.slot = this.#db.transactionSync(() => takeFolder(this.#db, folder));
      this.#unflock = flockFolder(folder);
    } catch (error) {
      void this.#db.close();
      throw error;
    }
  }

  release(): Promise<void> {
    this.#unflock();
    return this.#db.close();
  }
}

function takeFolder(db: RootDatabase, folder: string): object {
  db.readerCheck();
  const readers = Array.from(db.readerList().matchAll(/^ *(\d+) /gm), ([, pid]) => Number(pid));
  const other = readers.find((pid) => pid !== process.pid);
  if (other !== undefined) throw inUse(folder, other);
  try {
    return takeReaderSlot(db);
  } catch (cause) {
    // The file lock is on the byte that has the process's number.
    if (readers.length === 0) throw cause;
    throw Object.assign(inUse(folder, process.pid), { cause });
  }
}
