import { ConcurrentHashMap } from "@concurrent-maps/chm";
import { serve } from "./team.js";
import { countInto } from "./words.js";

await serve(({ buffer, index }) => ({ cuts, handle }) => {
  const range = [new Uint8Array(buffer), cuts[index], cuts[index + 1] ?? buffer.byteLength];
  if (handle) {
    const shared = ConcurrentHashMap.attach(handle);
    countInto((word) => shared.increment(word), ...range);
    return null;
  }
  const own = new Map();
  countInto((word) => own.set(word, (own.get(word) ?? 0) + 1), ...range);
  return own;
});
