import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { assert } from "../../../test/harness/mod.js";

export const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** A clock that moves only when told to. */
export function manualClock(time = 1_000_000) {
  const clock = () => clock.time;
  clock.time = time;
  return clock;
}

/** A promise with its `resolve` and `reject` on it. */
export function gate() {
  let settlers;
  const promise = new Promise((resolve, reject) => {
    settlers = { resolve, reject };
  });
  return Object.assign(promise, settlers);
}

export async function until(condition, what = String(condition)) {
  for (const end = Date.now() + 20_000; !(await condition()); await pause(5)) {
    assert.ok(Date.now() < end, `Timed out waiting for ${what}`);
  }
}

export async function inFolder(work) {
  const folder = mkdtempSync(join(tmpdir(), "cache-test-"));
  try {
    return await work(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

export const sortedKeys = (cache) => [...cache.keys()].sort();

/** Every way to invalidate the key "k" of the group "g". */
export const INVALIDATIONS = {
  set: (cache) => cache.set("k", "newer"),
  delete: (cache) => cache.delete("k"),
  flushEntry: (cache) => cache.flushEntry("k"),
  flushGroup: (cache) => cache.flushGroup("g"),
  flushAll: (cache) => cache.flushAll(),
  clear: (cache) => cache.clear(),
};

/** Invalidates "k" while it loads, and checks that the load does not undo that. */
export async function checkBeatsLoad(cache, name) {
  const result = gate();
  const loading = cache.fetch("k", () => result, { groups: ["g"] });
  INVALIDATIONS[name](cache);
  result.resolve("older");
  assert.equal(await loading, "older");
  assert.equal(cache.get("k"), name === "set" ? "newer" : undefined, name);
}

/** Keys and values of every kind. The fixture of the disk format holds these too. */
export const SAMPLES = [
  ["text", "héllo ✓"],
  ["", ""],
  ["\ufeffmark", "\ufeffmark"],
  ["lone \ud800", "lone \udc00"],
  ["k".repeat(3000), "v".repeat(5000)],
  [1, -0],
  ["1", Number.NaN],
  [1n, -(2n ** 70n)],
  [Number.NaN, 1.5],
  [true, false],
  [Uint8Array.of(1, 2), Uint8Array.of(0, 255)],
  ["null", null],
  ["object", { list: [1, "two", null], when: new Date(5), map: new Map([[1n, new Set(["x"])]]) }],
];
