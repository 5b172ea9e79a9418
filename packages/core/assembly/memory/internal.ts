// All of the memory that a sibling package's kernel may use. What it passes on to JavaScript, it takes from mod.ts.

export {
  ADD,
  AGAIN,
  BUSY,
  CHUNK_DATA_BYTES,
  DONE,
  FULL,
  IF_ABSENT,
  IF_PRESENT,
  IF_UNCHANGED,
  KEEP_REPLACED,
  LOCKED,
  LOST,
  NUMBER_SHAPE,
  OUTCOME_SHAPE_SHIFT,
  PAGE_BYTES,
  PAGE_SHIFT,
  REF_BYTES,
  REFUSED,
  SHAPE_BLOB,
  SHAPE_MASK,
  SHAPE_SIZE_SHIFT,
  STATUS_MASK,
  TAG_BYTES,
  TAG_MASK,
  TAG_STRUCTURED,
} from "../../src/layout";
export { cellBytes, copyOwned, copyRacy, isBlob, lastReadable, mapPage, padded, reach } from "./access";
export { allocate, allocateLarger, allocateReserved, allocateSpare, creditDelete, release } from "./allocate";
export { allocateBlob, copyToLane, releaseBlob } from "./blobs";
export { claimSweep, lowerBlock, mayNeedCompaction, sweepStart } from "./compaction";
export { countedSwap, endSwapOf, finishSwap, isPending, loadSwapped, setAmounts } from "./counting";
export { newestLane, olderLane } from "./lane-list";
export { holding, returnLane } from "./lanes";
export { returnBlock, returnWholePage, takeWholePage } from "./pages";
export * from "./places";
export { allocatePage, pageCount, pageLimit, reserveStart } from "./search";
export { holder, lane, nextSerial } from "./self";
export { firstSum, secondSum, size, sumAmounts } from "./sums";
