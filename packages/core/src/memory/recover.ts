import { fileOf } from "../backing/file.ts";
import { HEADER_LANES, LANE_BORROWED, LANE_NEXT } from "../layout.ts";
import { isOwnerDead, ownerOf } from "../threads/liveness.ts";

/**
 * Returns the lanes that dead processes had borrowed, if this thread mapped the file. A lane is sound between any two
 * stores, as it must be for an interruption, so its next borrower takes up its cached blocks and its count as they are.
 */
export function recoverLanes(memory: WebAssembly.Memory, tidy: ((lane: number) => void) | undefined): void {
  const file = fileOf(memory);
  if (file?.opening === undefined) return;
  const words = new Uint32Array(memory.buffer);
  for (
    let lane = Atomics.load(words, HEADER_LANES / 4);
    lane !== 0;
    lane = words[(lane + LANE_NEXT) / 4] as number
  ) {
    const flag = (lane + LANE_BORROWED) / 4;
    const owner = Atomics.load(words, flag);
    // Losing means that another process has got there first.
    if (!isOwnerDead(file, owner) || Atomics.compareExchange(words, flag, owner, ownerOf(memory)) !== owner)
      continue;
    tidy?.(lane);
    Atomics.store(words, flag, 0);
  }
}
