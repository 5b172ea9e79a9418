// Faults in ConcurrentCache's kernel and in the JavaScript next to it. See mod.js for the form.

const kernel = (name) => `cache/assembly/${name}.ts`;
const script = (name) => `cache/build/${name}.js`;

export const CACHE_MUTATIONS = {
  "a bin's copy is not validated": [
    kernel("fields"),
    "atomic.load<u64>(openedBin) !== openedWord",
    "!ON && $&",
    "reused-under-writer",
  ],
  "a copy of the groups is not validated": [
    script("memory/table"),
    "!this.kernel.holdsStamp(stamp)",
    "(!ON && $&)",
    "reused-groups",
  ],
  "a hit trusts its slot's time of access": [kernel("read"), "if (!isAsSeen())", "if (!ON) $&", "idle-get"],
  "a read trusts its slot's time of access": [
    kernel("read"),
    "TTI && !isAsSeen()",
    "$& && !ON",
    "idle-put-if-absent",
  ],
  "an entry that has idled out can still be hit": [
    script("memory/memory-tier"),
    "this.table.amend(key, ALL_BITS, this.table.give(Layout.EXPIRES",
    "if (!ON) $&",
    "idle-for-good",
  ],
  "a hit overlooks a flush": [kernel("read"), "stamp < readWord(FLUSHED_BELOW)", "!ON && $&", "flush-get"],
  "a hit overlooks a group's flush": [kernel("read"), "< readWord(GROUPS_FLUSHED)", "$& && !ON", "group-get"],
  "an update lands on any version": [kernel("write"), "conditions & IF_STAMP", "!ON && $&", "increments"],
  "a load stores without its claim": [kernel("write"), "!(conditions & IF_CLAIM)", "ON || $&", "load-set"],
  "a write replaces a newer one": [kernel("write"), "conditions & IF_OLDER", "!ON && $&", "flush-set"],
  "a value that is cleared on arrival stays": [
    kernel("write"),
    "dropCleared(hash, keyShape);",
    "if (!ON) $&",
    "clear-set",
  ],
  "a delete leaves the claim": [
    script("memory/memory-tier"),
    "this.amend(key, 0, expected)",
    "this.amend(key, ON ? CLAIM_BITS : 0, expected)",
    "load-delete",
  ],
  "a load's result gets a new stamp": [
    script("memory/memory-tier"),
    "guard.claim ?? ",
    "(ON ? undefined : guard.claim) ?? ",
    "load-flush",
  ],
  "a derived value gets a new stamp": [
    script("memory/memory-tier"),
    "?? guard.stamp",
    "?? (ON ? undefined : guard.stamp)",
    "flush-increment",
  ],
  "a flush has one round": [
    script("memory/flushes"),
    "round < ROUNDS; round++",
    "round < (ON ? 1 : ROUNDS); round++",
    "flush-late-increment",
  ],
  "an entry is checked as of the end of its check": [
    script("memory/flushes"),
    "give(Layout.CHECKED, checked)",
    "give(Layout.CHECKED, ON ? this.#kernel.readWord(Layout.GROUPS_FLUSHED) : checked)",
    "group-get",
  ],
  "a lost swap keeps its slot": [kernel("write"), "returnSlot(slot);", "if (!ON) $&", "set-set"],
  "the list of free slots has no version": [
    kernel("slots"),
    "(before >> 32) + 1",
    "(before >> 32) + <u64>!ON",
    "same-slot-again",
  ],
  "a slot is released in any generation": [
    kernel("slots"),
    "(<u32>seen & ~ACTIVE) === generation",
    "ON || $&",
    "evict-delete",
  ],
  "a slot is activated in any state": [
    kernel("slots"),
    "SLOT_STATE, state, (",
    "SLOT_STATE, (state = ON ? stateOf(slot) : state), (",
    "insert-delete",
  ],
  "a repair does not validate its entry": [
    kernel("sweep"),
    "atomic.load<u64>(openedBin) === openedWord",
    "(ON || $&)",
    "sweep-delete",
  ],
  "the sweep repairs nothing": [kernel("sweep"), "repair(entry);", "if (!ON) $&", "stop-set"],
  "a reindexing's victim is looked up again": [
    kernel("queues"),
    "return lowestFound;",
    "return ON ? firstIndexed(queue, spared) : lowestFound;",
    "evict-hit-lru",
  ],
  "a paused writer overlooks a count": [kernel("totals"), "!== correctionsBefore", "$& && !ON", "sweep-set"],
  "a correction is not confirmed": [
    kernel("totals"),
    "secondSum !== extraWeight)",
    "$& if (!ON)",
    "sweep-repair",
  ],
  "a stuck workspace is corrected for only once": [
    kernel("totals"),
    "if (times !== 0)",
    "if (ON ? times === 1 : times !== 0)",
    "count-writes",
  ],
  "a stuck workspace is overlooked": [kernel("totals"), "sightings(other);", "ON ? 0 : $&", "stop-delete"],
  "a note takes the amounts of the last write": [
    kernel("write"),
    "setAmounts(0, 0);",
    "if (!ON) $&",
    "group-set",
  ],
};
