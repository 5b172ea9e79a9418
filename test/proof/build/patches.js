// A patch is `{ file, find, replace }`, with the file's path from packages/. `$&` in `replace` is the text found.

/** Applies the patches for one file. One whose text is not there exactly once is an error, never a no-op. */
export function applyPatches(file, source, patches) {
  let text = source;
  for (const { find, replace } of patches.filter((patch) => patch.file === file)) {
    const times = source.split(find).length - 1;
    if (times !== 1 || !text.includes(find)) {
      throw new Error(
        `A patch in test/proof needs this once in ${file}, and found it ${times} times:\n${find}`,
      );
    }
    text = text.replace(find, replace);
  }
  return text;
}

/** What patched AssemblyScript can call. */
export const DECLARATIONS = `
@external("proof", "hashMask") declare function hashMask(): u32;
@external("proof", "compacting") declare function compacting(): bool;
@external("proof", "skewed") declare function skewed(): bool;
@external("proof", "poison") declare function poison(address: u32, bytes: u32): void;
@external("proof", "mutated") declare function mutated(number: u32): bool;
`;

const constant = (file, name, value) => ({ file, find: `const ${name}`, replace: `$& = ${value}; //` });

/** How many slots a page of the cache holds in the test build. */
export const TINY_PAGE_SLOTS = 4;
/** And a leaf of the long map. */
export const TINY_LEAF_SLOTS = 8;

const COMPACTION = "core/assembly/memory/compaction.ts";
const unlessCompacting = (find) => ({ file: COMPACTION, find, replace: "!compacting() && $&" });

/**
 * All that sets the test kernels apart from the shipped ones: tiny tables, a hash that can be weakened, compaction
 * that can be made to sweep the whole table after a write, splits out of turn on demand, and poison in freed memory.
 */
export const TINY = [
  constant("core/src/layout.ts", "STRIDE", 2),
  constant("core/assembly/bins/draft.ts", "INSERTS_PER_CHECK", 1),
  constant("core/assembly/bins/scan.ts", "TOUCHED_BINS", "<u32>1"),
  { file: "core/assembly/bins/hash.ts", find: "const hash = ", replace: "$&hashMask() & " },
  {
    file: "core/assembly/bins/hash.ts",
    find: "return <u32>(mixed",
    replace: "return hashMask() & <u32>(mixed",
  },
  constant(COMPACTION, "SAMPLED_PAGES", "<u32>1"),
  constant(COMPACTION, "DUE_HOLE_BYTES", "<u32>0"),
  constant(COMPACTION, "MAX_SPAN", "<u64>0xffffffff"),
  { file: COMPACTION, find: "newPagesOpened !== 0", replace: "compacting() || $&" },
  { file: COMPACTION, find: "settleNewPages();", replace: "<u32>compacting() + $&" },
  unlessCompacting("pages < MIN_PAGES"),
  unlessCompacting("bytesListed(descriptorOf(block >> PAGE_SHIFT)) <"),
  { file: "core/assembly/bins/draft.ts", find: "const crowded = ", replace: "$&skewed() || " },
  {
    file: "core/assembly/bins/split.ts",
    find: "branchOff(hash, MOST_ENTRIES)",
    replace: "branchOff(hash, skewed() ? 1 : MOST_ENTRIES)",
  },
  {
    file: "nbhm-long/assembly/directory.ts",
    find: "  return level <= ",
    replace: "if (skewed()) return level <= 1;\n$&",
  },
  {
    file: "core/assembly/memory/allocate.ts",
    find: "  makeCacheRoom(bytes);",
    replace: "poison(block, bytes);\n$&",
  },
  {
    file: "core/assembly/memory/pages.ts",
    find: "    store<u32>(block, headOf(seen));",
    replace: "poison(block, bytesOfClass(classOf(seen)));\n$&",
  },
  {
    file: "core/assembly/memory/pages.ts",
    find: "  atomic.store<u64>(DESCRIPTORS + (page << 3), freed);",
    replace: "poison(page << PAGE_SHIFT, 1024);\n$&",
  },
  // Or a run would depend on what its threads had written in earlier runs.
  constant("core/build/codec/records/schemas.js", "SIGHTINGS", 1),
  constant("nbhm-long/src/layout.ts", "LEAF_SLOTS", TINY_LEAF_SLOTS),
  constant("nbhm-long/build/layout.js", "LEAF_SLOTS", TINY_LEAF_SLOTS),
  // Only the bits that choose a slot: keys with one leaf for ever would soon fill it.
  { file: "nbhm-long/assembly/hash.ts", find: "return ", replace: "$&(hashMask() | 0xffffff00) & " },
  constant("cache/src/memory/layout.ts", "PAGE_SLOTS", TINY_PAGE_SLOTS),
  constant("cache/assembly/queues.ts", "CELL_SHIFT", `<u32>${Math.log2(2 * TINY_PAGE_SLOTS)}`),
  constant("cache/assembly/policy.ts", "RUN_LENGTH", "<u64>2"),
  { file: "cache/build/memory/table.js", find: "4 * 1024 ** 3", replace: "2 ** 20" },
  // Every run's memory has the same id, and must not get the last run's table or engine.
  { file: "core/build/memory/attach.js", find: "opened.set(", replace: "return this; $&" },
  // Nor what its thread was in the middle of when it was killed.
  { file: "core/build/runtime/thread-local.js", find: "records.set(", replace: "return blank; $&" },
];
