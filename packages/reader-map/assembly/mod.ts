// The kernel of the bins, with writes that go through one lock. src/kernel.ts declares the same for TypeScript.

export {
  capacity,
  createTable,
  fetchBlob,
  firstHash,
  get,
  holdsBlob,
  openTable,
  resizes,
  scan,
} from "../../core/assembly/bins/mod";
export * from "../../core/assembly/heap/mod";
export {
  heldWord,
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
export { currentEra, isCurrent } from "./versions";
export { clear, update } from "./write";
