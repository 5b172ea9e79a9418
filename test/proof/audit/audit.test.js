import { ConcurrentHashMap } from "@concurrent-maps/chm";
import { expect, test } from "vitest";
import * as L from "../../../packages/core/build/layout.js";
import { MAPS } from "../maps.js";
import { audit } from "./audit.js";

/** A sound map, and the means to damage it. `blob` is the block of the one large value. */
function specimen() {
  const map = new ConcurrentHashMap([
    ["small", 1],
    ["large", "x".repeat(100)],
  ]);
  map.get("large");
  const { heap } = map.table;
  return {
    map,
    heap,
    words: new Uint32Array(heap.memory.buffer),
    blob: heap.ints[(L.LANE_RESULT + L.REF_CHUNK) / 4],
  };
}

const allocate = (heap, bytes) => heap.kernel.allocateBlob(heap.lane + L.LANE_VALUE, bytes, 0);

test("a sound heap passes, and an unreturned lane is the cost of a kill", () => {
  const { map, heap } = specimen();
  expect(() => audit(MAPS.chm, map)).toThrow(/bytes are lost/);
  expect(audit(MAPS.chm, map, { killed: 1 })).toBeGreaterThanOrEqual(L.LANE_BYTES);
  heap.returnLane();
  expect(audit(MAPS.chm, map)).toBe(0);
});

test.for([
  [
    "a block both live and free",
    /both a blob and free/,
    ({ heap, words, blob }) => {
      heap.kernel.releaseBlob(blob);
      // Hides the link that freeing wrote, which the audit would notice first.
      words[blob / 4] = 0;
    },
  ],
  [
    "a block freed twice",
    /both free .* and free/,
    ({ heap }) => {
      const block = allocate(heap, 100);
      heap.kernel.releaseBlob(block);
      heap.kernel.releaseBlob(block);
    },
  ],
  ["a leak", /112 bytes are lost/, ({ heap }) => allocate(heap, 100)],
  ["a wrong size", /size is 3 for 2/, ({ heap }) => heap.ints[L.LANE_TALLY / 4]++],
  ["room without a hint", /no hint/, ({ words }) => words.fill(0, L.HINTS / 4, L.DESCRIPTORS / 4)],
])("%s is found", ([, message, damage]) => {
  const parts = specimen();
  damage(parts);
  parts.heap.returnLane();
  expect(() => audit(MAPS.chm, parts.map)).toThrow(message);
});

test("a kill excuses only so much", () => {
  const { map, heap } = specimen();
  allocate(heap, 40_000);
  expect(() => audit(MAPS.chm, map, { killed: 1 })).toThrow(/bytes are lost/);
});
