// Faults in ConcurrentReaderHashMap's lock and local cache. See mod.js for the form.

const kernel = (name) => `reader-map/assembly/${name}.ts`;

export const READER_MUTATIONS = {
  "a cached value is trusted without its version": [
    kernel("versions"),
    "<u32>(atomic.load<u64>(bin) >> 32) === version",
    "(ON || $&)",
  ],
  "a cache is trusted while a writer is about": [
    "reader-map/build/local-cache.js",
    "this.#kernel.isLocked()",
    "(!ON && $&)",
    "read-during-write",
  ],
  "a takeover does not fence the announced bin": [
    kernel("lock"),
    "atomic.cmpxchg<u64>(bin, word,",
    "if (!ON) $&",
    "overtaken-write",
  ],
  "a holder announces no bin": [
    kernel("write"),
    "announce(hash)",
    "announce(ON ? ~hash : hash)",
    "overtaken-write",
  ],
  "a lone write takes a lock that is held": [kernel("lock"), "(word & HELD) === 0", "ON || $&"],
  "an interrupted call's lock stays": [
    "reader-map/build/locking-table.js",
    "this.lock.recover();",
    "if (!ON) $&",
    "cut-writes",
  ],
  "a holder does not name itself": [
    kernel("lock"),
    "laneExtension(lane), name",
    "laneExtension(lane), ON ? 0 : name",
  ],
  "an overtaken holder writes on": [
    kernel("lock"),
    "mine !== 0 && advance(mine, hash)",
    "($&) || ON",
    "overtaken-block",
  ],
};
