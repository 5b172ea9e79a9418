// The binding of the kernel in ../../assembly: with quick.ts, all that knows of lanes, workspaces and cells.

import { HASH_RANGE, type Packed, Structured } from "@concurrent-maps/core/internal";
import {
  BinTable,
  createBinHeap,
  discardValue,
  escapeUnit,
  Heap,
  kernelLoader,
  readValueText,
  writeKey,
  writeValue,
} from "@concurrent-maps/core/internal/tables";
import { type Entry, type Found, NO_GROUPS } from "../entries/entry.ts";
import { KERNEL, type Kernel } from "./kernel.generated.ts";
import * as Layout from "./layout.ts";
import { type QuickCalls, quickCalls } from "./quick.ts";

/** All that the table has for a key. Without VALUE among its bits, it is no entry. */
export interface KeyState extends Found {
  flushed: boolean;
  readonly checked: number;
  readonly claim: number;
  readonly heartbeat: number;
  readonly holder: number;
}

/** What a change requires of the key: this `versionOf` its state, and this claim on it. */
export interface Expected {
  readonly version?: number | undefined;
  readonly claim?: number | undefined;
  /** Its stamp must be below that of the entry being stored. */
  readonly older?: boolean;
}

/** The cache keeps its own bounds, which can change, so its table gets all the room there is. It is never locked. */
const TABLE = { maxBytes: 4 * 1024 ** 3, loadFactor: 0.5, lockTimeout: 0 };
const BEYOND_LATIN1 = /[\u0100-\uffff]/g;

// V8 folds a module's own constants into its code, but not imported ones.
const { STAMP, CREATED, EXPIRES, TTI, WHILE_REVALIDATE, IF_ERROR, WEIGHT, GROUPS, CHECKED, CLAIM } = Layout;
const { HEARTBEAT, HOLDER, FLUSHED, VALUE, CHANGE_STATUS, NULL_SHAPE, WORKSPACE_FIELDS, INFO_SHIFT } = Layout;
const OWN_SHAPE = (1 << INFO_SHIFT) - 1;

const loadKernel = /* @__PURE__ */ kernelLoader<Kernel>(KERNEL);

/** The index of a field among the workspace's doubles. */
function placeOf(field: number): number {
  return (WORKSPACE_FIELDS >> 3) + 31 - Math.clz32(field);
}

/** Tells one state of a key's value from every other. */
export function versionOf(found: Found | undefined): number {
  return found === undefined ? 0 : found.bits & FLUSHED ? -found.stamp : found.stamp;
}

export function createCacheMemory(): WebAssembly.Memory {
  const heap = createBinHeap(Layout.KIND_CACHE, TABLE, 0, loadKernel);
  heap.enter().createControl();
  heap.returnLane();
  return heap.memory;
}

class CacheHeap extends Heap<Kernel> {
  /** A view of the lane's workspace. */
  workspace: Float64Array = this.doubles;

  protected override viewLane(buffer: ArrayBufferLike, lane: number): void {
    super.viewLane(buffer, lane);
    const workspace = this.kernel.openWorkspace() >>> 0;
    if (workspace === 0) throw this.full("another thread");
    this.workspace = new Float64Array(this.viewOf(workspace).buffer, workspace, Layout.WORKSPACE_BYTES / 8);
  }
}

/** One thread's access to the entries. The methods that it inherits are for metadata alone. */
export class EntryTable extends BinTable {
  declare readonly heap: CacheHeap;
  declare readonly kernel: Kernel;
  readonly hit: QuickCalls["hit"];
  readonly put: QuickCalls["put"];
  /** The control block, for waiting on. */
  readonly controlInts: Int32Array;

  constructor(memory: WebAssembly.Memory) {
    const kernel = loadKernel(memory);
    kernel.openTable();
    super(new CacheHeap(memory, kernel));
    const control = kernel.openControl() >>> 0;
    this.controlInts = new Int32Array(this.heap.viewOf(control).buffer, control, Layout.CONTROL_BYTES / 4);
    const { hit, put } = quickCalls(this.heap, (shape) => this.#valueOf(shape));
    this.hit = hit;
    this.put = put;
  }

  /** The stamp of the key's value, or 0. Walks use it: Bun would let a state for each key pile up as garbage. */
  stampOfValue(key: Packed): number {
    const kernel = this.heap.enter();
    const bits = kernel.read(writeKey(this.heap, key)) >> INFO_SHIFT;
    this.heap.releaseLongKey();
    return bits & VALUE ? kernel.readField(STAMP) : 0;
  }

  /** The key's state as it was at one moment. Without `contents` its value is `null` and it has no groups. */
  read(key: Packed, contents: boolean): KeyState | undefined {
    const kernel = this.heap.enter();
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
        heartbeat: bits & HEARTBEAT ? kernel.readField(HEARTBEAT) : 0,
        holder: bits & HOLDER ? kernel.readField(HOLDER) : 0,
      };
    }
  }

  /** Gives the key an entry, with the bits of `more` and of its own those that are `kept`. Returns as `change` does. */
  store(key: Packed, entry: Entry, stamp: number, more: number, kept: number, expected: Expected): number {
    const kernel = this.heap.enter();
    const { heap } = this;
    const { value } = entry;
    let given = VALUE | more | (entry.flushed ? FLUSHED : 0);
    given |= this.give(STAMP, stamp) | this.give(CREATED, entry.created);
    if (entry.expires !== Infinity) given |= this.give(EXPIRES, entry.expires);
    if (entry.tti !== Infinity) given |= this.give(TTI, entry.tti);
    if (entry.staleWhileRevalidate !== 0) given |= this.give(WHILE_REVALIDATE, entry.staleWhileRevalidate);
    if (entry.staleIfError !== 0) given |= this.give(IF_ERROR, entry.staleIfError);
    if (entry.weight !== 1) given |= this.give(WEIGHT, entry.weight);
    heap.workspace[Layout.WORKSPACE_ACCESSED >> 3] = entry.accessed;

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
    this.heap.enter();
    this.heap.workspace[placeOf(field)] = value;
    return field;
  }

  /** A `change` that brings no value. */
  amend(key: Packed, kept: number, given: number, expected: Expected): number {
    const outcome = this.heap
      .enter()
      .change(writeKey(this.heap, key), 0, kept, given, this.#expect(expected));
    this.heap.releaseLongKey();
    return outcome;
  }

  /** The key of the entry to evict next, or `undefined` if there is none but the one in the `spared` slot. */
  victim(spared: number): Packed | undefined {
    while (true) {
      const shape = this.heap.enter().findVictim(spared);
      if (shape === 0) return undefined;
      const key = this.result(shape);
      if (key !== undefined) return key;
    }
  }

  /** The keys that have a state, or those of the metadata, in a range of hashes. */
  *keys(metadata = false, from = 0, to: number = HASH_RANGE): Generator<Packed> {
    for (let hash = from; hash < to; ) {
      const batch: Packed[] = [];
      hash = this.scan(hash, to, { wantKeys: true, wantValues: false, pairs: batch, run: undefined });
      for (let i = 0; i < batch.length; i += 2) {
        if (batch[i] instanceof Structured === metadata) yield batch[i] as Packed;
      }
    }
  }

  #expect({ version, claim, older }: Expected): number {
    this.heap.workspace[Layout.WORKSPACE_EXPECTED_STAMP >> 3] = version ?? 0;
    this.heap.workspace[Layout.WORKSPACE_EXPECTED_CLAIM >> 3] = claim ?? 0;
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
    this.kernel.referToGroups();
    const text = readValueText(this.heap);
    if (text === undefined || !this.kernel.holdsStamp(stamp)) return undefined;
    return JSON.parse(text);
  }

  #takeGroups(groups: readonly string[]): number {
    const text = JSON.stringify(groups).replace(BEYOND_LATIN1, escapeUnit);
    const blob = this.kernel.takeGroups(writeValue(this.heap, text));
    if (blob === 0) throw this.heap.full("this entry's groups");
    return blob;
  }
}
