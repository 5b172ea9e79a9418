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
  "a copied blob is not validated": [kernel("lookup"), "find(key) === seenWord", "ON || $&"],
  "a box has no generation": [kernel("values"), "nextSerial()", "(ON ? <f64>0 : $&)"],
  "a leaf's version is not bumped": [kernel("directory"), "(word >> 32) + 1", "(word >> 32) + (ON ? 0 : 1)"],
  "a leaf is copied without being frozen": [
    kernel("rebuild"),
    "freeze(pageOf(leaf));\n  copy(",
    "if (!ON) $&",
  ],
  "empty slots are not frozen": [
    kernel("rebuild"),
    "!(atomic.load<u64>(value) & FROZEN)",
    "$& && !(ON && atomic.load<u64>(value) === 0)",
  ],
  "an emptied leaf is not counted again once frozen": [
    kernel("rebuild"),
    "countValues(leaf) === 0",
    "ON || $&",
  ],
  "a pinned page is freed": [kernel("pins"), "atomic.load<u32>(other + LANE_PIN) !== page", "ON || $&"],
  "a lane forgets the page it owes": [kernel("pins"), "before & PIN_OWES", "!ON && $&"],
  "a writer does not validate its pin": [kernel("update"), "atomic.load<u64>(node) !== leaf", "!ON && $&"],
  "losing a slot to another key counts as winning": [
    kernel("update"),
    "found === 0 || found === key",
    "ON || $&",
  ],
  "a second delete from a frozen leaf forgets the first": [
    kernel("update"),
    "doomedSlot(leaf) !== 0",
    "!ON && $&",
  ],
};
