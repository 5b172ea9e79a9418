// The binding of the kernel in ../../assembly: the one file that knows of lanes, desks and cells.

import {
  type BinKernel,
  BinTable,
  createBinHeap,
  discardValue,
  escapeUnit,
  extensionOf,
  HASH_RANGE,
  Heap,
  isBlob,
  isInlineText,
  kernelLoader,
  LAYOUT_VERSION,
  MAX_INLINE_BYTES,
  NUMBER_SHAPE,
  type Packed,
  readHeader,
  readResult,
  readValueText,
  Structured,
  writeKey,
  writeValue,
} from "@concurrent-maps/core/internal";
import { type Entry, type Found, NO_GROUPS } from "../entry.ts";
import { KERNEL } from "./kernel.generated.ts";
import * as Layout from "./layout.ts";
import { RecentTexts } from "./recent-texts.ts";

/** What the kernel exports: see assembly/mod.ts. A boolean is 0 or 1, and an address comes out signed. */
export interface CacheKernel extends BinKernel {
  createControl(): void;
  openControl(): number;
  openDesk(): number;
  drawStamp(): number;
  readWord(word: number): number;
  writeWord(word: number, value: number): void;
  swapWord(word: number, expected: number, next: number): number;
  raiseWord(word: number, value: number): void;
  addToWord(word: number, amount: number): void;
  count(counter: number, amount: number): void;
  total(counter: number): number;
  hit(keyShape: number): number;
  hitAt(now: number): number;
  hitStamp(): number;
  touch(slot: number, now: number): void;
  read(keyShape: number): number;
  readField(field: number): number;
  readSlot(): number;
  readAccessed(): number;
  referToGroups(): void;
  holdsStamp(stamp: number): number;
  takeGroups(shape: number): number;
  change(keyShape: number, valueShape: number, kept: number, given: number, conditions: number): number;
  put(keyShape: number, valueShape: number, now: number, ttl: number): number;
  isOverBounds(): number;
  trim(spared: number): void;
  findVictim(spared: number): number;
  isSweepDue(): number;
  sweep(from: number, now: number, staleFor: number, freesExpired: number): number;
  sweptTo(): number;
  audit(always: number): void;
  totalEntries(): number;
  totalBytes(): number;
  totalWeight(): number;
}

/** All that the table has for a key. Without VALUE among its bits, it is no entry. */
export interface Head extends Found {
  flushed: boolean;
  readonly checked: number;
  readonly claim: number;
  readonly beat: number;
  readonly holder: number;
}

/** What a change requires of the key: this `versionOf` its head, and this claim on it. */
export interface Expected {
  readonly version?: number | undefined;
  readonly claim?: number | undefined;
  /** Its stamp must be below that of the entry being stored. */
  readonly older?: boolean;
}

/** A hit and a write with nothing in their way: see core's map/shortcuts.ts for why they are closures. */
export interface QuickCalls {
  /** A fresh value, counted as a hit; or MISSING; or `undefined`, which says nothing. `timed` allows `Date.now`. */
  hit(key: Packed, timed: boolean): Packed | null | typeof MISSING | undefined;
  /** Stores a value with no groups and evicts unwatched. Returns as the kernel's `put` does. */
  set(key: Packed, value: Packed, now: number, ttl: number): number;
}

export const MISSING: unique symbol = Symbol("missing");

/** The cache keeps its own bounds, which can change, so its table gets all the room there is. It is never locked. */
const TABLE = { maxBytes: 4 * 1024 ** 3, loadFactor: 0.5, lockTimeout: 0 };
const BEYOND_LATIN1 = /[\u0100-\uffff]/g;

// V8 folds a module's own constants into its code, but not imported ones.
const { STAMP, CREATED, EXPIRES, TTI, WHILE_REVALIDATE, IF_ERROR, WEIGHT, GROUPS, CHECKED, CLAIM } = Layout;
const { BEAT, HOLDER, FLUSHED, VALUE, CHANGE_STATUS, NULL_SHAPE, NOT_PUT, DESK_FIELDS, INFO_SHIFT } = Layout;
const OWN_SHAPE = (1 << INFO_SHIFT) - 1;

const loadKernel = /* @__PURE__ */ kernelLoader<CacheKernel>(KERNEL);

/** The index of a field among the desk's doubles. */
function placeOf(field: number): number {
  return (DESK_FIELDS >> 3) + 31 - Math.clz32(field);
}

/** Tells one state of a key's value from every other. */
export function versionOf(found: Found | undefined): number {
  return found === undefined ? 0 : found.bits & FLUSHED ? -found.stamp : found.stamp;
}

export function createCacheMemory(): WebAssembly.Memory {
  const heap = createBinHeap(Layout.KIND_CACHE, TABLE, 0, loadKernel);
  heap.borrowLane();
  heap.kernel.createControl();
  heap.returnLane();
  return heap.memory;
}

/** The id of a cache's memory, or `undefined` if another release laid it out. */
export function idOf(memory: WebAssembly.Memory): string | undefined {
  const { version, kind, id } = readHeader(memory);
  const layout = extensionOf(memory).getUint32(Layout.ROOT_LAYOUT, true);
  return version === LAYOUT_VERSION && kind === Layout.KIND_CACHE && layout === Layout.CACHE_LAYOUT
    ? id
    : undefined;
}

class CacheHeap extends Heap<CacheKernel> {
  /** A view of the lane's desk. */
  desk: Float64Array = this.doubles;

  protected override viewLane(buffer: ArrayBufferLike, lane: number): void {
    super.viewLane(buffer, lane);
    const desk = this.kernel.openDesk() >>> 0;
    if (desk === 0) throw this.full("another thread");
    this.desk = new Float64Array(this.viewOf(desk).buffer, desk, Layout.DESK_BYTES / 8);
  }
}

/** One thread's access to the entries. The methods that it inherits are for notes alone. */
export class EntryTable extends BinTable {
  declare readonly heap: CacheHeap;
  readonly quick: QuickCalls;
  /** The control block, for waiting on. */
  readonly controlInts: Int32Array;

  constructor(memory: WebAssembly.Memory) {
    const kernel = loadKernel(memory);
    kernel.openTable();
    super(new CacheHeap(memory, kernel));
    const control = kernel.openControl() >>> 0;
    this.controlInts = new Int32Array(this.heap.viewOf(control).buffer, control, Layout.CONTROL_BYTES / 4);
    this.quick = quickCalls(this.heap, (shape) => this.#valueOf(shape));
  }

  /** The kernel, with a lane borrowed. Ask again after running any user code. */
  enter(): CacheKernel {
    if (!this.heap.borrowed) this.heap.borrowLane();
    return this.heap.kernel;
  }

  /** The stamp of the key's value, or 0. Walks use it: Bun would let a head for each key pile up as garbage. */
  stampOfValue(key: Packed): number {
    const kernel = this.enter();
    const bits = kernel.read(writeKey(this.heap, key)) >> INFO_SHIFT;
    this.heap.releaseLongKey();
    return bits & VALUE ? kernel.readField(STAMP) : 0;
  }

  /** The key's head as it was at one moment. Without `contents` its value is `null` and it has no groups. */
  read(key: Packed, contents: boolean): Head | undefined {
    const kernel = this.enter();
    while (true) {
      const info = kernel.read(writeKey(this.heap, key));
      this.heap.releaseLongKey();
      if (info === 0) return undefined;
      const bits = info >> INFO_SHIFT;
      const stamp = bits & STAMP ? kernel.readField(STAMP) : 0;
      const value = contents && bits & VALUE ? this.#valueOf(info & OWN_SHAPE) : null;
      const groups = contents && bits & GROUPS ? this.#groupsOf(stamp) : NO_GROUPS;
      if (value === undefined || groups === undefined) continue;
      return {
        value,
        created: bits & CREATED ? kernel.readField(CREATED) : 0,
        expires: bits & EXPIRES ? kernel.readField(EXPIRES) : Infinity,
        tti: bits & TTI ? kernel.readField(TTI) : Infinity,
        accessed: bits & VALUE ? kernel.readAccessed() : 0,
        staleWhileRevalidate: bits & WHILE_REVALIDATE ? kernel.readField(WHILE_REVALIDATE) : 0,
        staleIfError: bits & IF_ERROR ? kernel.readField(IF_ERROR) : 0,
        weight: bits & WEIGHT ? kernel.readField(WEIGHT) : 1,
        groups,
        flushed: (bits & FLUSHED) !== 0,
        stamp,
        slot: kernel.readSlot(),
        bits,
        checked: bits & CHECKED ? kernel.readField(CHECKED) : stamp,
        claim: bits & CLAIM ? kernel.readField(CLAIM) : 0,
        beat: bits & BEAT ? kernel.readField(BEAT) : 0,
        holder: bits & HOLDER ? kernel.readField(HOLDER) : 0,
      };
    }
  }

  /** Gives the key an entry, with the bits of `more` and of its own those that are `kept`. Returns as `change` does. */
  store(key: Packed, entry: Entry, stamp: number, more: number, kept: number, expected: Expected): number {
    const kernel = this.enter();
    const { heap } = this;
    const { value } = entry;
    let given = VALUE | more | (entry.flushed ? FLUSHED : 0);
    given |= this.give(STAMP, stamp) | this.give(CREATED, entry.created);
    if (entry.expires !== Infinity) given |= this.give(EXPIRES, entry.expires);
    if (entry.tti !== Infinity) given |= this.give(TTI, entry.tti);
    if (entry.staleWhileRevalidate !== 0) given |= this.give(WHILE_REVALIDATE, entry.staleWhileRevalidate);
    if (entry.staleIfError !== 0) given |= this.give(IF_ERROR, entry.staleIfError);
    if (entry.weight !== 1) given |= this.give(WEIGHT, entry.weight);
    heap.desk[Layout.DESK_ACCESSED >> 3] = entry.accessed;

    const keyShape = writeKey(heap, key);
    const groups = entry.groups.length === 0 ? 0 : this.#takeGroups(entry.groups);
    let shape = NULL_SHAPE;
    try {
      if (value !== null) shape = writeValue(heap, value);
    } catch (error) {
      kernel.releaseBlob(groups);
      throw error;
    }
    const outcome = kernel.change(
      keyShape,
      shape,
      kept,
      groups ? given | GROUPS : given,
      this.#expect(expected),
    );
    heap.releaseLongKey();
    if (outcome & CHANGE_STATUS) {
      discardValue(heap, shape);
      kernel.releaseBlob(groups);
    }
    return outcome;
  }

  /** Sets a field for the change that follows at once, and returns its bit. */
  give(field: number, value: number): number {
    this.enter();
    this.heap.desk[placeOf(field)] = value;
    return field;
  }

  /** A `change` that brings no value. */
  amend(key: Packed, kept: number, given: number, expected: Expected): number {
    const outcome = this.enter().change(writeKey(this.heap, key), 0, kept, given, this.#expect(expected));
    this.heap.releaseLongKey();
    return outcome;
  }

  /** The key of the entry to evict next, or `undefined` if there is none but the one in the `spared` slot. */
  victim(spared: number): Packed | undefined {
    while (true) {
      const shape = this.enter().findVictim(spared);
      if (shape === 0) return undefined;
      const key = this.result(shape);
      if (key !== undefined) return key;
    }
  }

  /** The keys of the heads, or of the notes, in a range of hashes. */
  *keys(notes = false, from = 0, to: number = HASH_RANGE): Generator<Packed> {
    for (let hash = from; hash < to; ) {
      const batch: Packed[] = [];
      hash = this.scan(hash, to, true, false, batch);
      for (let i = 0; i < batch.length; i += 2) {
        if (batch[i] instanceof Structured === notes) yield batch[i] as Packed;
      }
    }
  }

  #expect({ version, claim, older }: Expected): number {
    this.heap.desk[Layout.DESK_EXPECTED_STAMP >> 3] = version ?? 0;
    this.heap.desk[Layout.DESK_EXPECTED_CLAIM >> 3] = claim ?? 0;
    return (
      (version === undefined ? 0 : Layout.IF_STAMP) |
      (claim === undefined ? 0 : Layout.IF_CLAIM) |
      (older ? Layout.IF_OLDER : 0)
    );
  }

  /** These two return `undefined` if the entry has been replaced since its cell was read. */
  #valueOf(shape: number): Packed | null | undefined {
    return shape === NULL_SHAPE ? null : this.result(shape);
  }

  #groupsOf(stamp: number): string[] | undefined {
    this.heap.kernel.referToGroups();
    const text = readValueText(this.heap);
    if (text === undefined || !this.heap.kernel.holdsStamp(stamp)) return undefined;
    return JSON.parse(text);
  }

  #takeGroups(groups: readonly string[]): number {
    const text = JSON.stringify(groups).replace(BEYOND_LATIN1, escapeUnit);
    const blob = this.heap.kernel.takeGroups(writeValue(this.heap, text));
    if (blob === 0) throw this.heap.full("this entry's groups");
    return blob;
  }
}

function quickCalls(heap: CacheHeap, readValue: (shape: number) => Packed | null | undefined): QuickCalls {
  const { hit, hitAt, hitStamp, count, put } = heap.kernel;
  const [putKey, putValue, inline, isLong, isText] = [writeKey, writeValue, readResult, isBlob, isInlineText];
  const [number, maxBytes] = [NUMBER_SHAPE, MAX_INLINE_BYTES];
  const { NEEDS_TIME, NO_ENTRY, HITS } = Layout;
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

    set(key, value, now, ttl) {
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
