// What lmdb's addon can do and its JavaScript does not offer.

import type * as lmdb from "lmdb";

interface NativeTransaction extends lmdb.Transaction {
  readonly address: number;
}

interface Addon {
  Txn: new (environment: unknown, flags: number) => NativeTransaction;
  resetTxn(address: number): void;
}

/** lmdb exports it, but gives it no type. */
export function addonOf(library: object): Addon {
  return (library as { nativeAddon: Addon }).nativeAddon;
}

/**
 * Lets go of the snapshot that lmdb's reads have used. Its next read takes the latest. This goes past `resetReadTxn`,
 * after which that read would set another timer.
 *
 * lmdb's own read transaction lasts until a timer fires, and each one sets a new timer. A thread that blocks, as a
 * pool's worker does between tasks, would pin a snapshot, so that the file only grows, and would pile up timers.
 *
 * A transaction of our own would not do. lmdb makes a native cursor for each range in one, and a worker that is
 * terminated at that moment aborts the process.
 */
export function releaseSnapshot(library: object, database: lmdb.RootDatabase): void {
  const transaction = database.useReadTransaction() as NativeTransaction;
  transaction.done();
  addonOf(library).resetTxn(transaction.address);
}
