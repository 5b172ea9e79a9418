// What a thread is in the middle of, where every copy of these packages in that thread can see it. A bundle or a test
// runner may load a second copy, which would otherwise wait for the first as if that were another thread.
//
// So no copy may depend on a record's class or on a private symbol, and a change to its fields needs a new LAYOUT_VERSION.

import { LAYOUT_VERSION } from "../layout.ts";
import { firstRealm } from "./platform.ts";

/** Every release keeps this name, and this form for what is under it. */
const RECORDS = Symbol.for("concurrent-maps.thread");
type Realm = typeof globalThis & { [RECORDS]?: Map<string, WeakRef<object>> };

const FEW_RECORDS = 64;

let realm: Realm | undefined;
let records: Map<string, WeakRef<object>> | undefined;
let sweepAt = FEW_RECORDS;

/**
 * This thread's one record under a name, which for a map includes the id of its memory. It lasts while somebody keeps
 * it, and to the end of the turn, so an idle one must not refer to a memory.
 */
export function threadLocal<T extends object>(name: string, blank: T): T {
  // That realm's classes, as ours would keep a finished test file's realm alive.
  realm ??= firstRealm();
  if (records === undefined) {
    records = realm[RECORDS] ?? new realm.Map();
    // A frozen global object refuses it, which leaves this copy on its own.
    Reflect.defineProperty(realm, RECORDS, Object.assign(Object.create(null), { value: records }));
  }

  const known = records.get(name)?.deref();
  if (known !== undefined) return known as T;
  if (records.size >= sweepAt) {
    for (const [other, record] of records) if (record.deref() === undefined) records.delete(other);
    sweepAt = 2 * records.size + FEW_RECORDS;
  }
  records.set(name, new realm.WeakRef(blank));
  return blank;
}

/** A record that belongs to no one memory. Each copy finds it on first use, and then keeps it. */
export function lazyThreadLocal<T extends object>(name: string, blank: () => T): () => T {
  let record: T | undefined;
  return () => (record ??= threadLocal(`${name} ${LAYOUT_VERSION}`, blank()));
}
