// What a test imports, on any runtime. See docs/testing.md.
export { default as assert } from "node:assert/strict";
export { describe, test } from "./registry.js";
export { commandFor, RUNTIMES, run, runtime } from "./runtimes.js";
export * from "./tools.js";
export { workersWith } from "./workers.js";
