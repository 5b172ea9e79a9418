// Faults in the interning of schemas. See mod.js for the form.

const TABLE = "core/build/memory/schema-table.js";

export const SCHEMA_MUTATIONS = {
  "room for a schema is taken though the swap failed": [
    TABLE,
    "seen === cursor",
    "ON || $&",
    "first-schemas",
  ],
  "a block of schemas that lost its race is not freed": [
    TABLE,
    "heap.kernel.releaseBlob(made);",
    "ON || $&",
    "first-schemas",
  ],
  "the schemas published meanwhile are not searched": [
    TABLE,
    "this.search(text, newest, searched)",
    "ON && mine !== 0 ? 0 : $&",
    "same-schema",
  ],
};
