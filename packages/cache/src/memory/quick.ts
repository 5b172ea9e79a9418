import type { Packed } from "@concurrent-maps/core/internal";
import {
  type Heap,
  isBlob,
  isInlineText,
  MAX_INLINE_BYTES,
  NUMBER_SHAPE,
  readResult,
  writeKey,
  writeValue,
} from "@concurrent-maps/core/internal/tables";
import type { Kernel } from "./kernel.generated.ts";
import * as Layout from "./layout.ts";
import { RecentTexts } from "./recent-texts.ts";

/** A hit and a write with nothing in their way: see core's table/shortcuts.ts for why they are closures. */
export interface QuickCalls {
  /** A fresh value, counted as a hit; or MISSING; or `undefined`, which says nothing. `timed` allows `Date.now`. */
  hit(key: Packed, timed: boolean): Packed | null | typeof MISSING | undefined;
  /** Stores a value with no groups and evicts unwatched. Returns as the kernel's `put` does. */
  put(key: Packed, value: Packed, now: number, ttl: number): number;
}

export const MISSING: unique symbol = Symbol("missing");

export function quickCalls(
  heap: Heap<Kernel>,
  readValue: (shape: number) => Packed | null | undefined,
): QuickCalls {
  const { hit, hitAt, hitStamp, count, put } = heap.kernel;
  const [putKey, putValue, inline, isLong, isText] = [writeKey, writeValue, readResult, isBlob, isInlineText];
  const [number, maxBytes] = [NUMBER_SHAPE, MAX_INLINE_BYTES];
  const { NEEDS_TIME, NO_ENTRY, HITS, NOT_PUT } = Layout;
  const texts = new RecentTexts();

  const readOther = (shape: number) => {
    const value = readValue(shape);
    // The read that follows is counted instead.
    if (value === undefined) count(HITS, -1);
    return value;
  };

  return {
    hit(key, timed) {
      if (heap.borrowed !== true) heap.borrowLane();
      const keyShape = putKey.call(undefined, heap, key);
      let shape = hit(keyShape);
      if (isLong(keyShape)) heap.releaseLongKey();
      if (shape === NEEDS_TIME && timed) shape = hitAt(Date.now());
      if (shape === number) return heap.resultNumber();
      if (shape <= NO_ENTRY) return shape === NO_ENTRY ? MISSING : undefined;
      if (!isText(shape)) return readOther.call(undefined, shape);
      const stamp = hitStamp();
      return texts.get(stamp) ?? texts.offer(stamp, inline.call(undefined, heap, shape) as string);
    },

    put(key, value, now, ttl) {
      // Anything longer may need a blob, which is for the path that can make room for one.
      if (typeof value === "string" && 2 * value.length > maxBytes) return NOT_PUT;
      if (heap.borrowed !== true) heap.borrowLane();
      const keyShape = putKey.call(undefined, heap, key);
      const outcome = put(keyShape, putValue.call(undefined, heap, value), now, ttl);
      if (isLong(keyShape)) heap.releaseLongKey();
      return outcome;
    },
  };
}
