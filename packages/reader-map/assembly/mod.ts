// The kernel of the bins, with writes that go through one lock.

export * from "../../core/assembly/bins/common";
export { newestLane, olderLane } from "../../core/assembly/memory/internal";
export {
  heldWord,
  holderNamedBy,
  holdsLock,
  isLocked,
  receiveLock,
  returnLane,
  takeOver,
  touchLock,
  tryLock,
  unlock,
  watchLock,
} from "./lock";
export { currentEpoch, isCurrent } from "./versions";
export { clear, update } from "./write";
