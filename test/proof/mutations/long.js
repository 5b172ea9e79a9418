// Faults in NonBlockingHashMapLong. See mod.js for the form.

const kernel = (name) => `nbhm-long/assembly/${name}.ts`;

export const LONG_MUTATIONS = {
  "a probe skips its validation": [kernel("lookup"), "atomic.load<u64>(node) === leaf", "ON || $&"],
  "a quick probe skips its validation": [
    kernel("quick"),
    "atomic.load<u64>(node) !== leaf) return FROZEN",
    "!ON && $&",
  ],
  "a quick write does not pin its page": [kernel("quick"), "pin(page);", "if (!ON) $&"],
  "a copied box is not validated": [kernel("lookup"), "find(key) !== word", "!ON && $&"],
  "a fetched string is not validated": [kernel("lookup"), "find(key) === seenWord", "ON || $&"],
  "a copied blob is not validated": [kernel("lookup"), "swapsSeen(key) :", "ON || $&"],
  "a box has no generation": [kernel("values"), "nextSerial()", "(ON ? <f64>0 : $&)"],
  "a leaf's version is not bumped": [kernel("directory"), "(word >> 32) + 1", "(word >> 32) + (ON ? 0 : 1)"],
  "a leaf is copied without being frozen": [
    kernel("rebuild"),
    "freeze(pageOf(leaf));\n  copy(",
    "if (!ON) $&",
  ],
  "empty slots are not frozen": [kernel("rebuild"), "!(seen & FROZEN)", "$& && !(ON && seen === 0)"],
  "an emptied leaf is not counted again once frozen": [kernel("rebuild"), "!hasValues(leaf)", "ON || $&"],
  "a sealed child is born again with its old page": [
    kernel("directory"),
    "<u32>gone === sealFor(split)",
    "!ON && $&",
    "merge-write",
  ],
  "a merge is made although it was called off": [
    kernel("merge"),
    "return atomic.cmpxchg<u64>(parent, split, merged)",
    "if (ON) atomic.store<u64>(parent, split);\n$&",
    "merge-write",
  ],
  "a child is born of a parent that has changed": [
    kernel("directory"),
    "atomic.load<u64>(parent) === split",
    "ON || $&",
    "merge-again",
  ],
  "a pending word is taken for a frozen one": [
    kernel("rebuild"),
    "!isPending(seen)",
    "ON || $&",
    "freeze-pending",
  ],
  "a pending word is read as a value": [
    kernel("slots"),
    "loadSwapped(slot + SLOT_VALUE)",
    "ON ? stored : $&",
    "count-writes",
  ],
  "a reader does not validate a pending word": [
    "core/assembly/memory/counting.ts",
    "atomic.load<u64>(address) === seen",
    "ON || $&",
    "read-pending",
  ],
  "the size overlooks a delete from a frozen leaf": [
    kernel("frozen-deletes"),
    "atomic.load<u64>(areaOf(other) + LANE_FROZEN_DELETE) !== 0",
    "!ON && $&",
    "count-frozen",
  ],
  "a rebuild leaves a delete uncounted": [
    kernel("rebuild"),
    "emptyDoomed(leaf);",
    "if (!ON) $&",
    "stop-frozen",
  ],
  "a pinned page is freed": [
    kernel("pins"),
    "atomic.load<u32>(areaOf(other) + LANE_PIN) !== page",
    "ON || $&",
  ],
  "a lane forgets the page it owes": [kernel("pins"), "before & PIN_OWES", "!ON && $&"],
  "a writer does not validate its pin": [kernel("update"), "atomic.load<u64>(node) !== leaf", "!ON && $&"],
  "losing a slot to another key counts as winning": [
    kernel("update"),
    "found === 0 || found === key",
    "ON || $&",
  ],
  "a second delete from a frozen leaf forgets the first": [
    kernel("frozen-deletes"),
    "emptyDoomed(leaf);",
    "if (!ON) $&",
    "frozen-reads",
  ],
};
