// Faults in the cache's disk tier. See mod.js for the form.

const TIER = "cache/build/disk/disk-tier.js";
const MOVER = "cache/build/disk/mover.js";

export const DISK_MUTATIONS = {
  "a key is copied while a write of it is open": [
    MOVER,
    "this.#disk.writes.has(key)",
    "!ON && $&",
    "stop-set-write-through",
  ],
  "a flush opens no write": [TIER, "this.disk.openWrite();", "if (!ON) $&", "hit-flush-write-through"],
  "a copy lands without its reservation": [
    MOVER,
    "{ version: stamp }, true",
    "ON ? {} : $&",
    "hit-delete-write-through",
  ],
  "a copy takes a stamp from before a flush": [
    MOVER,
    "!memory.flushes.isFlushed(stamp, entry.groups)",
    "(ON || $&)",
    "flush-before-copy-write-through",
  ],
  "a read overlooks a move": [
    TIER,
    "this.#memory.kernel.readWord(MOVES_FROM_DISK) === moves",
    "ON || $&",
    "hit-set-overflow",
  ],
  "a listing overlooks a move": [TIER, "yield* this.disk.transaction(", "if (!ON) $&", "keys-set-overflow"],
  "a move keeps the copy's stamp": [
    MOVER,
    "const stamp = memory.kernel.drawStamp();\n        const entry",
    "const stamp = ON ? Math.abs(version) : memory.kernel.drawStamp();\n const entry",
    "evict-move-overflow",
  ],
  "a write that has lost its turn lands in memory": [
    TIER,
    "{ claim, version }",
    "ON ? { claim } : $&",
    "stop-increment-overflow",
  ],
  "a write that has lost its turn is made twice": [
    TIER,
    "if (isDone)",
    "if (!ON && isDone)",
    "stop-delete-in-memory-overflow",
  ],
  "an entry too large for memory leaves a gap": [
    TIER,
    "isNested ? undefined",
    "ON || $&",
    "too-large-overflow",
  ],
  "a hit on disk revives an entry": [
    TIER,
    "this.disk.idle.add(key, found);",
    "if (!ON) $&",
    "idle-for-good-disk-only",
  ],
  "a late copy revives an entry": [
    TIER,
    "found.slot === 0 ? this.#memory",
    "!ON && $&",
    "idle-for-good-write-through",
  ],
};
