// Faults in the bins and the heap, and in ConcurrentHashMap's marks. See mod.js for the form.

const bins = (name) => `core/assembly/bins/${name}.ts`;
const memory = (name) => `core/assembly/memory/${name}.ts`;
const VALIDATION = "atomic.load<u64>(bin) !== word";

export const BIN_MUTATIONS = {
  "get skips its validation": [bins("lookup"), "atomic.load<u64>(bin) === word) {", "ON || $&"],
  "a quick get skips its validation": [bins("quick"), VALIDATION, "!ON && $&"],
  "a quick get trusts the hash": [
    bins("quick"),
    "!sameWords(own + LANE_KEY, entry + ENTRY_KEY, cellBytes(keyShape))) return IN_DOUBT",
    "!ON && $&",
  ],
  "a string fetched to the lane is not validated": [
    bins("lookup"),
    "isHeld(hash, load<f64>(lane + cell + REF_SERIAL), false)",
    "ON || $&",
  ],
  "update skips its validation": [bins("update"), VALIDATION, "!ON && $&"],
  "a scan skips its validation": [bins("scan"), VALIDATION, "!ON && $&", "reused-under-scan"],
  "a scan takes a bin that has split for a block": [
    bins("scan"),
    "isMoved(word)) break;",
    "!ON && $&",
    "grow-scan",
  ],
  "a scan's row runs on into bins that are not born": [
    bins("scan"),
    "locatedDepth), born) - id",
    "locatedDepth), ON ? segmentEnd : born) - id",
    "grow-scan",
  ],
  "a scan validates only the last block of a row": [
    bins("scan"),
    "const bin = first + ",
    "if (ON && item + ITEM_BYTES < end) continue;\n$&",
    "reused-under-scan",
  ],
  "a scan validates only the first block of a row": [
    bins("scan"),
    "const word = load<u64>(item, ITEM_WORD);",
    "if (ON && item !== list()) continue;\n$&",
    "reused-under-values",
  ],
  "a copied blob is not validated": [
    "core/build/bins/read.js",
    "heap.kernel.holdsBlob(hash, serial)",
    "(ON || $&)",
  ],
  "a blob is known by its shape, not its serial": [
    bins("lookup"),
    "atomic.load<u64>(cell + REF_SERIAL) === reinterpret<u64>(serial)",
    "(ON || $&)",
  ],
  "a bin's version is not bumped": [bins("table"), "(word >> 32) + 2", "(word >> 32) + (ON ? 0 : 2)"],
  "a write stores where it should swap": [
    bins("draft"),
    "const won = ",
    "if (ON) atomic.store<u64>(bin, word);\n$&",
  ],
  "a block is published before it is filled": [
    bins("draft"),
    "if (block !== 0) fillBlock(block, draft(), draftBytes);",
    `if (ON && gained === 0 && block !== 0 && atomic.cmpxchg<u64>(bin, word, nextWord(word, block)) === word) {
      fillBlock(block, draft(), draftBytes);
      return true;
    } $&`,
  ],
  "an overwrite stores where it should swap": [
    bins("quick"),
    "const won = ",
    "if (ON) atomic.store<u64>(bin, word);\n$&",
  ],
  "an overwrite ignores a mark": [
    bins("quick"),
    "ENTRY_MARKED | (",
    "(ON ? 0 : ENTRY_MARKED) | (",
    "patient-put",
  ],
  "a writer that loses keeps its block": [bins("draft"), "block !== 0) release(block);", "!ON && $&"],
  "compare-and-set ignores a changed bin": [bins("update"), "flags & IF_UNCHANGED", "!ON && $&"],
  "the cursor passes bins before they split": [
    bins("resize"),
    "for (let id = first; id < first + STRIDE; id++)",
    "if (ON) atomic.cmpxchg<u32>(BINS_CURSOR, first, first + STRIDE);\n$&",
  ],
  "a moved bin's children are filled by its mover alone": [
    bins("table"),
    "fillChildren(binAt(hash, locatedDepth), word);",
    "if (!ON) $&",
  ],
  "a late helper fills a child again": [
    bins("table"),
    "if (atomic.load<u64>(address) === 0)",
    "if (ON) atomic.store<u64>(address, 0);\n$&",
  ],
  "an abandoned stride is never taken up": [bins("resize"), "!splitStride(cursor)", "ON || $&"],
  "a moved value keeps its serial": [bins("compact"), "store<f64>(ref + REF_SERIAL,", "if (!ON) $&"],
  "a writer ignores a mark": [
    bins("update"),
    "if (isMarked(meta)) {",
    "if (isMarked(meta) && !(ON && flags === 0)) {",
  ],
  "an overtaken callback stores its result": [
    bins("update"),
    "} else if (flags & UNMARK) {",
    "} else if (!ON && flags & UNMARK) {",
  ],
  "a callback does not notice a clear": [bins("update"), "mark < 0", "!ON && $&"],
  "a waiter never takes over": ["core/build/threads/waiting.js", "left <= 0", "!ON && $&"],
  "a live thread is taken for dead": [
    "core/build/threads/liveness.js",
    "find(other) === undefined",
    "(ON || $&)",
  ],
  "a ticket names another thread": [
    bins("tickets"),
    "holder() % THREAD_NUMBERS",
    "ON ? THREAD_NUMBERS - 1 : $&",
  ],
  "a page's version is not bumped": [
    memory("pages"),
    "versionOf(seen) + 1, sizeClass",
    "versionOf(seen) + (ON ? 0 : 1), sizeClass",
  ],
  "a lane is borrowed without a swap": [
    memory("lane-list"),
    "if (atomic.cmpxchg<u32>(candidate + LANE_BORROWED, 0, owner)",
    "if (ON) atomic.store<u32>(candidate + LANE_BORROWED, 0);\n$&",
  ],
  "a hint is cleared without a second look": [memory("search"), "setHint(sizeClass, page);", "if (!ON) $&"],
  "an overwrite does not check its bounds": [
    bins("quick"),
    "offset + valueBytes > bytes",
    "!ON && $&",
    "slid-under-writer",
  ],
  "compaction skips its validation": [bins("compact"), VALIDATION, "(!ON && $&)", "wild-compaction"],
  "a blob is compared at any address": [
    memory("blobs"),
    "racy % BLOCK_ALIGNMENT !== 0 || !isMapped(racy)",
    "!ON && ($&)",
    "wild-key",
  ],
  "a writer that is outraced leaves its bin in the reserve": [
    bins("draft"),
    "nextWord(word, home)) !== word) continue;",
    "nextWord(word, home)) !== word) { if (ON) break; continue; }",
    "full-overwrites",
  ],
  "a crowded bin is split without validation": [
    bins("split"),
    "if (atomic.load<u64>(bin) !== word) return true;",
    "if (!ON) $&",
    "skewed-write",
  ],
  "the cursor splits the copy of a branch's word": [
    bins("table"),
    "return isBranch(word) && depthBelow",
    "return !ON && isBranch(word) && depthBelow",
    "stop-skewed",
  ],
  "the size leaves out a pending swap": [memory("sums"), "address !== 0 &&", "!ON && $&", "count-writes"],
  "the size counts a swap that has not landed": [
    memory("sums"),
    "pendingOf(writer, address) !== 0",
    "(ON || $&)",
    "count-writes",
  ],
  "a helper does not count the swap": [
    memory("counting"),
    "atomic.cmpxchg<u64>(writer + LANE_TALLY",
    "if (!ON) $&",
    "count-writes",
  ],
  "a helper does not validate the lane": [
    memory("counting"),
    "atomic.load<u64>(address) !== pending",
    "!ON && $&",
    "help-again",
  ],
  "a late helper stores an old tally": [
    memory("counting"),
    ", before, after);",
    "$&\nif (ON) atomic.store<u64>(writer + LANE_TALLY, after);",
    "help-again",
  ],
  "an interrupted swap is forgotten": [memory("counting"), "endSwapOf(own);", "if (!ON) $&", "cut-writes"],
  "a split takes a pending word for a moved one": [
    bins("split"),
    "loadWord(bin);",
    "ON ? atomic.load<u64>(bin) : $&",
  ],
  "an interrupted call's mark stays": [
    "core/build/bins/marks.js",
    "!isRunning(this.#marks[0].maker)",
    "!ON && $&",
    "cut-callbacks",
  ],
  "a thread does not learn that the memory grew": [memory("access"), "address > lastReadable", "!ON && $&"],
};
