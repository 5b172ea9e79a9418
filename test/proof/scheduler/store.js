// A CacheStore whose accesses are steps. Like LmdbStore's writer thread, it drops the transaction of a thread that keeps
// it waiting, and that thread runs its work again if it resumes.

import { Buffer } from "node:buffer";
import { deserialize, serialize } from "node:v8";
import { ATOMIC, WAIT, WRITE } from "./steps.js";

/** The addresses that stand for the entries and the lock in a trace. */
const [ENTRIES_ADDRESS, LOCK_ADDRESS] = [16, 24];
const [HOLDER, PATIENCE, BEGUN, LENGTH, WORDS] = [0, 1, 2, 3, 4];
/** How often a waiter looks before it takes over. It doubles with each attempt of the holder. */
const FIRST_PATIENCE = 3;
const LOST = Symbol("lost");

export const createDisk = () => new Int32Array(new SharedArrayBuffer(2 ** 18));

/** The part of a disk that is in use. */
export const imageOf = (disk) => disk.slice(0, WORDS + Math.ceil(disk[LENGTH] / 4));

const nameOf = (key) => Buffer.from(key).toString("hex");

export function storeOn(disk, baton) {
  const bytes = new Uint8Array(disk.buffer, 4 * WORDS);
  const load = () => (disk[LENGTH] === 0 ? new Map() : deserialize(bytes.slice(0, disk[LENGTH])));
  const read = () => {
    baton.step(ENTRIES_ADDRESS, ATOMIC);
    return load();
  };
  const keysWhere = (wanted) =>
    [...read()]
      .filter(([, entry]) => wanted(entry))
      .map(([name]) => Uint8Array.from(Buffer.from(name, "hex")));
  let own;
  let draft;

  function begin(patience) {
    for (let looks = 0; ; looks++) {
      baton.step(LOCK_ADDRESS, ATOMIC | WRITE);
      if (disk[HOLDER] === 0 || looks >= disk[PATIENCE]) break;
      baton.step(0, WAIT);
    }
    own = disk[HOLDER] = ++disk[BEGUN];
    disk[PATIENCE] = patience;
    draft = load();
  }

  function checkTurn(address) {
    baton.step(address, ATOMIC | WRITE);
    if (disk[HOLDER] !== own) throw LOST;
  }

  return {
    id: "the proof's disk",
    open() {},
    get size() {
      return read().size;
    },
    get: (key) => read().get(nameOf(key)),
    keys: (group) => keysWhere(({ groups }) => group === undefined || groups.includes(group)),
    expired: (time, limit) =>
      keysWhere(({ expires, accessed, tti }) => Math.min(expires, accessed + tti) <= time).slice(0, limit),
    transaction(work) {
      for (let patience = FIRST_PATIENCE; ; patience *= 2) {
        begin(patience);
        try {
          const result = work();
          checkTurn(ENTRIES_ADDRESS);
          const committed = serialize(draft);
          bytes.set(committed);
          disk[LENGTH] = committed.length;
          return result;
        } catch (error) {
          if (error !== LOST) throw error;
        } finally {
          if (disk[HOLDER] === own) disk[HOLDER] = 0;
        }
      }
    },
    put: (key, entry) => void draft.set(nameOf(key), { ...entry }),
    amend(key, { accessed = -Infinity, flushed }) {
      const entry = draft.get(nameOf(key));
      if (entry)
        Object.assign(entry, { accessed: Math.max(entry.accessed, accessed) }, flushed && { flushed });
    },
    delete(key) {
      checkTurn(LOCK_ADDRESS);
      return draft.delete(nameOf(key));
    },
    flushAll() {
      for (const entry of draft.values()) entry.flushed = true;
    },
    clear: () => draft.clear(),
  };
}
