// All of the heap that a sibling package's kernel may use. What it passes on to JavaScript, it takes from mod.ts.

export {
  ADD,
  AGAIN,
  BUSY,
  CHUNK_DATA,
  CHUNK_DATA_BYTES,
  DESCRIPTORS,
  DONE,
  FULL,
  HEADER_FIRST_HASH,
  HEADER_SEED,
  IF_ABSENT,
  IF_PRESENT,
  IF_UNCHANGED,
  KEEP_REPLACED,
  LANE_KEY,
  LANE_LOCKER,
  LANE_RESULT,
  LANE_VALUE,
  LOCKED,
  LOST,
  NUMBER_SHAPE,
  OUTCOME_SHAPE_SHIFT,
  PAGE_BYTES,
  PAGE_SHIFT,
  REF_BYTES,
  REF_CHUNK,
  REF_LENGTH,
  REFUSED,
  SHAPE_BLOB,
  SHAPE_MASK,
  SHAPE_SIZE_SHIFT,
  SOLE_OWNER,
  STATUS_MASK,
  TAG_BYTES,
  TAG_MASK,
  TAG_STRUCTURED,
} from "../../src/layout";
export { allocate, allocateLarger, allocateReserved, allocateSpare, creditDelete, release } from "./allocate";
export { allocateBlob, releaseBlob } from "./blobs";
export { claimSweep, lowerBlock, mayNeedCompaction, sweepStart } from "./compaction";
export { countedSwap, endSwapOf, finishSwap, isPending, loadSwapped, setAmounts } from "./counting";
export { newestLane, olderLane } from "./lane-list";
export { holding, returnLane } from "./lanes";
export { copyOwned, copyRacy, lastReadable, mapPage, padded, reach } from "./memory";
export { returnBlock, returnWholePage, takeWholePage } from "./pages";
export { allocatePage, pageCount, pageLimit, reserveStart } from "./search";
export { lane, nextSerial, owner } from "./self";
export { firstSum, secondSum, size, sumAmounts } from "./tally";
